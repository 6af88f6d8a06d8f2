import { type DataType, listOf, type ScalarType } from '../../../graph/types.js';
import type { Value } from '../../../graph/values.js';
import type { Cursor, Message } from './bytes.js';
import { bytesIn, flagsIn, integersIn, type Next } from './runs.js';

/** The numbers are those of ORC's `orc_proto.proto`. */
const SCALARS: Readonly<Record<number, ScalarType>> = {
  0: 'bool',
  1: 'byte',
  2: 'short',
  3: 'int',
  4: 'long',
  5: 'float',
  6: 'double',
  7: 'string',
  9: 'timestamp',
  15: 'date',
  16: 'string',
  17: 'string',
  18: 'timestamp',
};
const [WALL_CLOCK, LIST] = [9, 10];
const STREAM = { present: 0, data: 1, length: 2, dictionary: 3, secondary: 5 } as const;
const ENCODING = { dictionary: 1, directV2: 2, dictionaryV2: 3 } as const;

export interface Stripe {
  readonly types: readonly Message[];
  readonly encodings: readonly Message[];
  /** The writer's time zone. */
  readonly zone: string;
  has(column: number, kind: number): boolean;
  /** Empty where the stripe has no such stream. */
  stream(column: number, kind: number): Cursor;
}

const elementOf = (type: Message | undefined): number => type?.numbers(2)[0] ?? -1;

/** Undefined for a type that GraphAr does not have. */
export function typeOf(types: readonly Message[], column: number): DataType | undefined {
  const scalarAt = (i: number): ScalarType | undefined => SCALARS[types[i]?.number(1) ?? -1];
  if (types[column]?.number(1) !== LIST) return scalarAt(column);
  const element = scalarAt(elementOf(types[column]));
  return element && listOf(element);
}

/** Seconds from 1970 to 2015, where ORC starts counting. */
const EPOCH = 1_420_070_400;

/** For a second since 1970, how many seconds the zone's clocks are ahead of UTC. */
function offsetsOf(timeZone: string): (second: number) => number {
  if (/^(GMT|UTC|)$/.test(timeZone)) return () => 0;
  const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  return (second) => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(format.format(second * 1000)) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  };
}

/** A timestamp is what the writer's clocks showed, which is taken as UTC. */
function instantsOf(seconds: Next<bigint>, fractions: Next<bigint>, zone: string): Next<Value> {
  const offsetAt = offsetsOf(zone);
  const epoch = EPOCH - offsetAt(EPOCH - offsetAt(EPOCH));
  return () => {
    const [second, packed] = [Number(seconds()) + epoch, fractions()];
    const zeros = packed & 7n;
    const nanos = (packed >> 3n) * (zeros === 0n ? 1n : 10n ** (zeros + 1n));
    // Writers round a second before 1970 toward zero.
    const whole = second + offsetAt(second) - (second < 0 && nanos > 999_999n ? 1 : 0);
    return within(64, BigInt(whole) * 1_000_000n + nanos / 1000n);
  };
}

/** A damaged number would otherwise wrap round in its column. */
function within(bits: number, value: bigint): bigint {
  if (BigInt.asIntN(bits, value) !== value) throw new Error('a value is too large for its type');
  return value;
}

function presentValues(stripe: Stripe, column: number): Next<Value> {
  const encoding = stripe.encodings[column];
  const kind = encoding?.number(1) ?? 0;
  const data = (): Cursor => stripe.stream(column, STREAM.data);
  const integers = (stream: number, isSigned = false): Next<bigint> =>
    integersIn(stripe.stream(column, stream), kind >= ENCODING.directV2, isSigned);
  const mapped =
    <T>(next: Next<T>, convert: (value: T) => Value): Next<Value> =>
    () =>
      convert(next());
  const textsIn = (cursor: Cursor): Next<Value> =>
    mapped(integers(STREAM.length), (length) => cursor.take(Number(length)).toString());
  const several = (count: number, next: Next<Value>): Value[] => {
    const values: Value[] = [];
    while (values.length < count) values.push(next());
    return values;
  };
  const type = typeOf(stripe.types, column);
  switch (type) {
    case 'bool':
      return flagsIn(data());
    case 'byte':
      return mapped(bytesIn(data()), (byte) => (byte << 24) >> 24);
    case 'long':
      return integers(STREAM.data, true);
    case 'short':
    case 'int':
    case 'date':
      return mapped(integers(STREAM.data, true), (value) =>
        Number(within(type === 'short' ? 16 : 32, value)),
      );
    case 'float':
    case 'double': {
      const cursor = data();
      return () => (type === 'float' ? cursor.take(4).readFloatLE() : cursor.take(8).readDoubleLE());
    }
    case 'timestamp':
      return instantsOf(
        integers(STREAM.data, true),
        integers(STREAM.secondary),
        stripe.types[column]?.number(1) === WALL_CLOCK ? stripe.zone : '',
      );
    case 'string': {
      if (kind !== ENCODING.dictionary && kind !== ENCODING.dictionaryV2) return textsIn(data());
      const words = several(encoding?.number(2) ?? 0, textsIn(stripe.stream(column, STREAM.dictionary)));
      return mapped(integers(STREAM.data), (index) => {
        const word = words[Number(index)];
        if (word === undefined) throw new Error('a word lies outside its dictionary');
        return word;
      });
    }
    default: {
      const element = valuesOf(stripe, elementOf(stripe.types[column]));
      return mapped(integers(STREAM.length), (length) => several(Number(length), element));
    }
  }
}

/** The values of a column whose type `typeOf` knows. */
export function valuesOf(stripe: Stripe, column: number): Next<Value> {
  const next = presentValues(stripe, column);
  if (!stripe.has(column, STREAM.present)) return next;
  const isPresent = flagsIn(stripe.stream(column, STREAM.present));
  return () => (isPresent() ? next() : null);
}
