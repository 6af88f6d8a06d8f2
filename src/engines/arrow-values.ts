import * as arrow from 'apache-arrow';
import { type DataType, decimal, listOf, MAX_PRECISION } from '../graph/types.js';
import { formatDecimal, type Value } from '../graph/values.js';

export interface ArrowReader {
  readonly type: DataType;
  readonly read: (data: arrow.Data, index: number) => Value;
}

const { DataType: Is } = arrow;

const INTEGERS: Readonly<Record<string, DataType>> = {
  Int8: 'byte',
  Int16: 'short',
  Int32: 'int',
  Int64: 'long',
  Uint8: 'short',
  Uint16: 'int',
  Uint32: 'long',
  Uint64: decimal(20, 0),
};

const MICROS_PER_UNIT = [1_000_000n, 1000n, 1n];

const get = (data: arrow.Data, index: number): unknown => new arrow.Vector([data]).get(index);
const raw = (data: arrow.Data, index: number): number | bigint =>
  (data.values as ArrayLike<number | bigint>)[index] ?? 0;
const child = (data: arrow.Data, position: number): arrow.Data => data.children[position] as arrow.Data;

function timestampReader(unit: arrow.TimeUnit): ArrowReader {
  const read = (data: arrow.Data, index: number): Value => {
    const [value, factor] = [BigInt(raw(data, index)), MICROS_PER_UNIT[unit]];
    if (factor !== undefined) return value * factor;
    if (value % 1000n !== 0n) throw new Error('an instant has nanoseconds, and a graph keeps microseconds');
    return value / 1000n;
  };
  return { type: 'timestamp', read };
}

function listReader(
  element: arrow.DataType,
  range: (data: arrow.Data, index: number) => [number, number],
): ArrowReader {
  const inner = arrowReader(element);
  const read = (data: arrow.Data, index: number): Value => {
    const [from, to] = range(data, index);
    return Array.from({ length: to - from }, (_, i) => inner.read(child(data, 0), from + i));
  };
  return { type: listOf(inner.type), read };
}

/** Reads the buffers, because the library's getters round instants and leave decimals unscaled. */
function readerOfPresent(type: arrow.DataType): ArrowReader {
  const integer = Is.isInt(type) ? INTEGERS[String(type)] : undefined;
  if (integer)
    return {
      type: integer,
      read: (data, i) =>
        (typeof integer !== 'string' ? String : integer === 'long' ? BigInt : Number)(raw(data, i)),
    };
  if (Is.isFloat(type))
    return {
      type: type.precision === arrow.Precision.DOUBLE ? 'double' : 'float',
      read: (data, i) => get(data, i) as number,
    };
  if (Is.isBool(type)) return { type: 'bool', read: (data, i) => get(data, i) as boolean };
  if (Is.isNull(type)) return { type: 'string', read: () => null };
  if (Is.isTimestamp(type)) return timestampReader(type.unit);
  if (Is.isDate(type))
    return {
      type: 'date',
      read: (data, i) =>
        Math.floor(Number(raw(data, i)) / (type.unit === arrow.DateUnit.DAY ? 1 : 86_400_000)),
    };
  if (Is.isDecimal(type) && type.precision <= MAX_PRECISION && type.scale >= 0) {
    const words = type.bitWidth / 32;
    const unscaled = (data: arrow.Data, i: number): bigint =>
      Array.from({ length: words }, (_, word) => BigInt(raw(data, i * words + word))).reduceRight(
        (high, low) => (high << 32n) | low,
      );
    return {
      type: decimal(type.precision, type.scale),
      read: (data, i) => formatDecimal(BigInt.asIntN(type.bitWidth, unscaled(data, i)), type.scale),
    };
  }
  if (Is.isDictionary(type)) {
    const inner = arrowReader(type.dictionary as arrow.DataType);
    const read = (data: arrow.Data, i: number): Value => {
      let place = Number(raw(data, i));
      const chunk = data.dictionary?.data.find(({ length }) => place < length || ((place -= length), false));
      return chunk ? inner.read(chunk as arrow.Data, place) : null;
    };
    return { type: inner.type, read };
  }
  if (Is.isStruct(type)) {
    const fields = type.children.map((field) => ({
      name: field.name,
      ...arrowReader(field.type as arrow.DataType),
    }));
    return {
      type: { kind: 'struct', fields: fields.map(({ name, type }) => ({ name, type })) },
      read: (data, i) => fields.map(({ read }, position) => read(child(data, position), i)),
    };
  }
  const element = (type.children as arrow.Field[] | null)?.[0]?.type as arrow.DataType | undefined;
  if (element && Is.isFixedSizeList(type))
    return listReader(element, (_, i) => [i * type.listSize, (i + 1) * type.listSize]);
  const name = String(type as { toString(): string });
  if (element && /^(Large)?List|^Map/.test(name)) {
    return listReader(
      element,
      ({ valueOffsets }, i) =>
        [i, i + 1].map((at) => Number((valueOffsets as ArrayLike<number | bigint>)[at])) as [number, number],
    );
  }
  if (/^(Large)?Utf8/.test(name)) return { type: 'string', read: (data, i) => get(data, i) as string };
  if (/^(Large|FixedSize)?Binary/.test(name))
    return { type: 'binary', read: (data, i) => get(data, i) as Uint8Array };
  throw new Error(`the Arrow type ${name} is not supported`);
}

export function arrowReader(arrowType: arrow.DataType): ArrowReader {
  const { type, read } = readerOfPresent(arrowType);
  return { type, read: (data, index) => (data.getValid(index) ? read(data, index) : null) };
}
