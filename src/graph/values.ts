import type { Json } from '../support/json.js';
import { type DataType, isList, isMap, isStruct } from './types.js';

/**
 * A value in JavaScript. Its type says how to read it:
 * `byte`, `short`, `int`, `float`, `double`: number. `long`: bigint. `binary`: Uint8Array.
 * `date`: number of days since 1970. `timestamp`: bigint of microseconds since 1970, UTC.
 * `decimal`: text with exactly `scale` decimals, such as "-0.50". `list`: an array.
 * A struct is the array of its fields, and a map an array of [key, value].
 */
export type Value = null | boolean | number | bigint | string | Uint8Array | readonly Value[];

export const MILLIS_PER_DAY = 86_400_000;
export const MICROS_PER_DAY = 86_400_000_000n;
/** The calendar repeats after 400 years, which lets us step outside the range of a JavaScript Date. */
export const DAYS_PER_ERA = 146_097;

/** In UTC, as days since 1970. */
export const today = (): number => Math.floor(Date.now() / MILLIS_PER_DAY);

export function formatDate(days: number): string {
  const eras = Math.floor(days / DAYS_PER_ERA);
  const iso = new Date((days - eras * DAYS_PER_ERA) * MILLIS_PER_DAY).toISOString();
  const year = Number(iso.slice(0, 4)) + eras * 400;
  const sign = year < 0 ? '-' : year > 9999 ? '+' : '';
  return `${sign}${String(Math.abs(year)).padStart(4, '0')}${iso.slice(4, 10)}`;
}

/** Days since 1970 of a `yyyy-MM-dd`; undefined if there is no such day. */
export function parseDate(text: string): number | undefined {
  const days = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) / MILLIS_PER_DAY : NaN;
  return !Number.isNaN(days) && formatDate(days) === text ? days : undefined;
}

/** Microseconds since 1970 of the parts of an ISO instant; undefined if there is none such. Further digits are cut. */
export function instantOf(day: string, clock: string, fraction: string, zone: string): bigint | undefined {
  const millis = Date.parse(`${day}T${clock}${zone}`);
  // JavaScript takes the 30th of February for a day in March.
  return Number.isNaN(millis) || (day.slice(8) > '28' && parseDate(day) === undefined)
    ? undefined
    : BigInt(millis) * 1000n + BigInt(fraction.padEnd(6, '0').slice(0, 6));
}

/** ISO text in UTC, with no more decimals than it needs. */
export function formatTimestamp(micros: bigint): string {
  const ofDay = ((micros % MICROS_PER_DAY) + MICROS_PER_DAY) % MICROS_PER_DAY;
  const clock = new Date(Number(ofDay / 1000n)).toISOString().slice(11, 19);
  const fraction = `.${String(ofDay % 1_000_000n).padStart(6, '0')}`.replace(/\.?0*$/, '');
  return `${formatDate(Number((micros - ofDay) / MICROS_PER_DAY))}T${clock}${fraction}Z`;
}

/** The shortest number that is the same 32-bit float: 0.1 rather than 0.10000000149011612. */
export function shortestFloat(value: number): number {
  if (value === 0) return value;
  for (let digits = 1; digits < 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return Number(value.toPrecision(9));
}

export function formatDecimal(unscaled: bigint, scale: number): string {
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
}

/** A value as users see it in JSON: dates and instants as ISO text, bytes as base64. */
export function toJson(value: Value, type: DataType): Json {
  if (value === null) return null;
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (typeof value === 'object') {
    if (isStruct(type)) {
      return Object.fromEntries(
        type.fields.map((field, i) => [field.name, toJson(value[i] ?? null, field.type)]),
      );
    }
    if (isMap(type)) {
      const entries = value as readonly (readonly [Value, Value])[];
      return entries.map(([key, item]) => ({ key: toJson(key, type.key), value: toJson(item, type.value) }));
    }
    return value.map((item) => toJson(item, isList(type) ? type.element : 'null'));
  }
  if (type === 'date') return formatDate(value as number);
  if (type === 'timestamp') return formatTimestamp(value as bigint);
  return type === 'float' ? shortestFloat(value as number) : value;
}

/** Equality in which null equals null and NaN equals NaN. Numbers may differ by up to `tolerance`. */
export function sameValue(a: Value, b: Value, tolerance = 0): boolean {
  if (a === b || Object.is(a, b)) return true;
  if (typeof a === 'number' && typeof b === 'number') return Math.abs(a - b) <= tolerance;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
  if (a instanceof Uint8Array || b instanceof Uint8Array) {
    return a instanceof Uint8Array && b instanceof Uint8Array && Buffer.compare(a, b) === 0;
  }
  return a.length === b.length && a.every((item, i) => sameValue(item, b[i] ?? null, tolerance));
}

/** Bytes of a value in a plain binary form. */
export function sizeOf(value: Value): number {
  if (typeof value === 'string') return Buffer.byteLength(value) + 4;
  if (value === null) return 1;
  if (typeof value !== 'object') return 8;
  return value instanceof Uint8Array
    ? value.length + 4
    : value.reduce<number>((n, item) => n + sizeOf(item), 4);
}
