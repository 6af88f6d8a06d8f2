import { INTEGER_BITS, isDecimal, isFloating, isInteger, type PropertyType } from '../graph/types.js';
import { formatDecimal, parseDate, type Value } from '../graph/values.js';

function parseInstant(text: string): bigint | undefined {
  const [, day = '', clock = '00:00:00', fraction = '', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d:\d\d)(?:\.(\d{1,6}))?(Z|[+-]\d\d:\d\d)?)?$/.exec(text) ?? [];
  const millis = Date.parse(`${day}T${clock}${zone}`);
  return parseDate(day) === undefined || Number.isNaN(millis)
    ? undefined
    : BigInt(millis) * 1000n + BigInt(fraction.padEnd(6, '0'));
}

/** Reads a value as an export writes it; undefined if the text is no value of the type. Lists are not searched. */
export function parseSearchValue(text: string, type: PropertyType): Value | undefined {
  if (type === 'string') return text;
  if (isInteger(type)) {
    const value = /^-?\d{1,19}$/.test(text) ? BigInt(text) : undefined;
    return value === undefined || BigInt.asIntN(INTEGER_BITS[type], value) !== value
      ? undefined
      : type === 'long'
        ? value
        : Number(value);
  }
  if (isFloating(type))
    return /^(-?(\d+\.?\d*(e[+-]?\d+)?|Infinity)|NaN)$/i.test(text)
      ? (type === 'float' ? Math.fround : Number)(Number(text))
      : undefined;
  if (isDecimal(type)) {
    const [, whole, fraction = ''] = /^(-?\d{1,38})(?:\.(\d*?)0*)?$/.exec(text) ?? [];
    return whole === undefined || fraction.length > type.scale
      ? undefined
      : formatDecimal(BigInt(whole + fraction.padEnd(type.scale, '0')), type.scale);
  }
  if (type === 'bool') return text === 'true' || text === 'false' ? text === 'true' : undefined;
  if (type === 'binary') return /^[\w+/]*={0,2}$/.test(text) ? Buffer.from(text, 'base64') : undefined;
  return type === 'date' ? parseDate(text) : type === 'timestamp' ? parseInstant(text) : undefined;
}
