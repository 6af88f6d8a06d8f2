import type { Table } from '../table.js';
import type { Evidence } from './evidence.js';
import type { Field } from './fields.js';
import type { Pair } from './pairs.js';

/** Fields that hold the keys of vertices. */
export interface Reference {
  readonly fields: readonly [Field, ...Field[]];
  /** The keys among which its values are found. With none, no table lists its vertices. */
  readonly targets: readonly (readonly [Field, ...Field[]])[];
  /** What its vertices are called if no table lists them. */
  readonly noun?: string;
  /** It holds only in the rows that have this value. */
  readonly when?: { readonly field: Field; readonly value: string };
  /** Why it may be wrong. */
  readonly doubt?: string | undefined;
}

/** What is known of the tables before their references are. */
export interface Clues {
  readonly evidence: Evidence;
  readonly pairs: ReadonlyMap<Table, Pair | undefined>;
  /** Each table's likeliest single key. */
  readonly keys: ReadonlyMap<Table, Field | undefined>;
}

/** The share of a field's values that a key must have, or of a key's values that must differ. */
export const NEARLY_ALL = 0.9;

export const fieldsIn = (references: readonly Reference[]): Field[] =>
  references.flatMap(({ fields }) => fields);
export const byPlace = (a: Reference, b: Reference): number => a.fields[0].place - b.fields[0].place;
