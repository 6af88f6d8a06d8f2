import neo4j, { type Date as CalendarDate, type DateTime } from 'neo4j-driver';
import { isList, listOf, type PropertyType, sameType, type ScalarType } from '../../graph/types.js';
import {
  DAYS_PER_ERA,
  formatDate,
  formatTimestamp,
  MICROS_PER_DAY,
  MILLIS_PER_DAY,
  type Value,
} from '../../graph/values.js';
import { type Json, toJsonText } from '../../support/json.js';

/** The engine's instants are 64-bit microseconds and its dates 32-bit days. Neo4j's reach further. */
const MAX_MICROS = 2n ** 63n - 2n;
const MAX_DAYS = 2 ** 31 - 2;

function calendarOf(days: number): [year: number, month: number, day: number] {
  const eras = Math.floor(days / DAYS_PER_ERA);
  const date = new Date((days - eras * DAYS_PER_ERA) * MILLIS_PER_DAY);
  return [date.getUTCFullYear() + eras * 400, date.getUTCMonth() + 1, date.getUTCDate()];
}

function daysOf({ year, month, day }: Pick<CalendarDate<bigint>, 'year' | 'month' | 'day'>): number {
  const eras = Math.floor(Number(year) / 400) - 5;
  const millis = Date.UTC(Number(year) - eras * 400, Number(month) - 1, Number(day));
  return millis / MILLIS_PER_DAY + eras * DAYS_PER_ERA;
}

function instantOf(micros: bigint): DateTime<number> {
  const ofDay = ((micros % MICROS_PER_DAY) + MICROS_PER_DAY) % MICROS_PER_DAY;
  const second = Number(ofDay / 1_000_000n);
  return new neo4j.types.DateTime(
    ...calendarOf(Number((micros - ofDay) / MICROS_PER_DAY)),
    Math.floor(second / 3600),
    Math.floor(second / 60) % 60,
    second % 60,
    Number(ofDay % 1_000_000n) * 1000,
    0,
  );
}

/** Undefined where an instant of ours cannot be the same one. */
function microsOf(time: DateTime<bigint>): bigint | undefined {
  const { hour, minute, second, nanosecond, timeZoneOffsetSeconds: offset } = time;
  if (offset === undefined || nanosecond % 1000n !== 0n) return undefined;
  const seconds = (hour * 60n + minute) * 60n + second - BigInt(offset);
  const micros = BigInt(daysOf(time)) * MICROS_PER_DAY + seconds * 1_000_000n + nanosecond / 1000n;
  return micros >= -MAX_MICROS && micros <= MAX_MICROS ? micros : undefined;
}

const isDate = (stored: unknown): stored is CalendarDate<bigint> => neo4j.isDate(stored);
const isInstant = (stored: unknown): stored is DateTime<bigint> => neo4j.isDateTime(stored);

/** A value as the driver takes it. A bigint is an integer there, and a number always a float. */
export function toStored(value: Value, type: PropertyType): unknown {
  if (value === null) return null;
  if (value instanceof Uint8Array) return new Int8Array(value.buffer, value.byteOffset, value.length);
  if (typeof type !== 'string')
    return isList(type) ? (value as Value[]).map((item) => toStored(item, type.element)) : value;
  if (type === 'date') return new neo4j.types.Date(...calendarOf(value as number));
  return type === 'timestamp' ? instantOf(value as bigint) : value;
}

/** Anything that the driver gives, as users see it. What we have no type for is in ISO form, and a point is an object. */
export function toShown(stored: unknown): Json {
  if (typeof stored !== 'object' || stored === null) return (stored ?? null) as Json;
  if (Array.isArray(stored)) return stored.map(toShown);
  if (stored instanceof Int8Array) return Buffer.from(stored).toString('base64');
  if (isDate(stored)) return formatDate(daysOf(stored));
  const micros = isInstant(stored) && !hasZone(stored) ? microsOf(stored) : undefined;
  if (micros !== undefined) return formatTimestamp(micros);
  if (neo4j.isNode(stored))
    return toShown({ id: stored.elementId, labels: stored.labels, properties: stored.properties });
  if (neo4j.isRelationship(stored)) {
    const { elementId: id, type, startNodeElementId: start, endNodeElementId: end, properties } = stored;
    return toShown({ id, type, start, end, properties });
  }
  if (neo4j.isPath(stored)) {
    return toShown({
      nodes: [stored.start, ...stored.segments.map(({ end }) => end)],
      relationships: stored.segments.map(({ relationship }) => relationship),
    });
  }
  if (neo4j.isVector(stored)) return [...stored.asTypedArray()];
  if (!neo4j.isPoint(stored) && Object.getPrototypeOf(stored) !== Object.prototype)
    return (stored as { toString(): string }).toString();
  const fields = Object.entries(stored).filter(([, field]) => field !== undefined);
  return Object.fromEntries(fields.map(([key, field]) => [key, toShown(field)]));
}

/** Whether it is an instant, or a list with one, that says more than UTC. */
function hasZone(stored: unknown): boolean {
  if (Array.isArray(stored)) return stored.some(hasZone);
  return (
    isInstant(stored) &&
    (Number(stored.timeZoneOffsetSeconds) !== 0 || (stored.timeZoneId ?? 'UTC') !== 'UTC')
  );
}

function toText(stored: unknown): string {
  const shown = toShown(stored);
  if (typeof shown === 'number' && !Number.isFinite(shown)) return String(shown);
  return typeof shown === 'string' ? shown : toJsonText(shown);
}

/** A stored value as one of `type`, or undefined where that would change it. Text holds any value. */
export function fromStored(stored: unknown, type: PropertyType): Value | undefined {
  if (stored === null || stored === undefined) return null;
  switch (type) {
    case 'string':
      return toText(stored);
    case 'bool':
      return typeof stored === 'boolean' ? stored : undefined;
    case 'long':
      return typeof stored === 'bigint' ? stored : undefined;
    case 'double':
      if (typeof stored === 'number') return stored;
      return typeof stored === 'bigint' && Number.isSafeInteger(Number(stored)) ? Number(stored) : undefined;
    case 'binary':
      return stored instanceof Int8Array
        ? new Uint8Array(stored.buffer, stored.byteOffset, stored.length)
        : undefined;
    case 'date':
      return isDate(stored) && Math.abs(daysOf(stored)) <= MAX_DAYS ? daysOf(stored) : undefined;
    case 'timestamp':
      return isInstant(stored) ? microsOf(stored) : undefined;
    default: {
      if (!isList(type) || !Array.isArray(stored)) return undefined;
      const items = stored.map((item) => fromStored(item, type.element));
      return items.includes(undefined) ? undefined : (items as Value[]);
    }
  }
}

/** Text comes last, and integers before the floats that hold some of them too. */
const SCALARS: readonly ScalarType[] = ['long', 'double', 'bool', 'date', 'timestamp', 'binary', 'string'];
const CANDIDATES: readonly PropertyType[] = [
  ...SCALARS.filter((type) => type !== 'string'),
  ...SCALARS.filter((type) => type !== 'binary').map(listOf),
];

/** Finds the type that holds all of a property's values, since Neo4j lets each have its own. */
export class TypeFinder {
  #candidates = CANDIDATES;
  #isAllText = true;
  #hasItem = false;
  #hasList = false;
  hasZone = false;

  add(stored: unknown): void {
    const items: unknown[] = Array.isArray(stored) ? stored : [stored];
    this.#candidates = this.#candidates.filter((type) => fromStored(stored, type) !== undefined);
    this.#isAllText &&= items.every((item) => typeof item === 'string');
    this.#hasItem ||= items.length > 0;
    this.#hasList ||= Array.isArray(stored);
    this.hasZone ||= hasZone(stored);
  }

  get type(): PropertyType {
    return this.#hasItem ? (this.#candidates[0] ?? 'string') : listOf('string');
  }

  /** Some value that is no text is read as text. */
  get isSpelledOut(): boolean {
    const { type } = this;
    if (type === 'string') return !this.#isAllText || this.#hasList;
    return sameType(type, listOf('string')) && !this.#isAllText;
  }
}
