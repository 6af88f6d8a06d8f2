import type { Column } from '../../graph/types.js';
import type { Sql } from '../../support/sql.js';

/** A small table's queries each keep one core busy. */
export const TABLES_AT_ONCE = 3;

/** A config value that is written as it stands, such as a substitution. */
export class Verbatim {
  constructor(readonly text: string) {}
}

/** Keys of the config with their values. */
export type Keys = Readonly<Record<string, unknown>>;

/** The keys that say how a table is read. */
export interface Reading {
  readonly at?: string;
  readonly csv?: Keys;
  readonly types?: Readonly<Record<string, string>> | undefined;
  readonly newCols?: readonly { readonly name: string; readonly expr: string }[];
  readonly keepColsRenamed?: readonly { readonly f: string; readonly t: string }[];
  readonly where?: string;
}

export interface ForeignKey {
  readonly columns: readonly string[];
  readonly table: string;
  /** The columns that it refers to. */
  readonly key: readonly string[];
}

/** What a database says of a table. */
export interface Declared {
  /** The name by which foreign keys know it. */
  readonly id: string;
  readonly key: readonly string[];
  readonly foreignKeys: readonly ForeignKey[];
}

/** A table as it was read, wherever it came from. The model is made from these alone. */
export interface Table {
  /** What it is called, such as `order_lines`. */
  readonly name: string;
  /** How a message names it. */
  readonly title: string;
  /** Where its rows are. Each needs an entry of its own in the config, and may add to `reading`. */
  readonly origins: readonly Keys[];
  readonly reading: Reading;
  /** The names of all its columns. */
  readonly names: readonly string[];
  /** Those that were examined. */
  readonly columns: readonly Column[];
  /** Its different rows: the columns as `c0`, `c1` and so on, perhaps as text, and as `n` how often the row stands. */
  readonly sql: Sql;
  readonly rows: number;
  readonly repeatedRows: number;
  readonly badRows: number;
  /** Only its first rows were read. */
  readonly isPartial: boolean;
  /** Its types were inferred from text. */
  readonly isText: boolean;
  /** Its columns have names that mean something. */
  readonly hasNames: boolean;
  /** Its file says that its two columns hold things of two kinds. */
  readonly isBipartite?: boolean;
  readonly declared?: Declared;
  /** What the user should check about how it is read. */
  readonly doubts: readonly string[];
}
