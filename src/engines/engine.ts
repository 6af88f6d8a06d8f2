import type { Column } from '../graph/types.js';
import type { Value } from '../graph/values.js';
import { type Sql, SQL } from '../support/sql.js';
import type { Dialect } from './sql/dialect.js';

export type Row = Readonly<Record<string, Value>>;

/** Collects rows from JavaScript into a table, in bounded memory. */
export interface Sink {
  /** Calls may overlap. */
  add(rows: readonly (readonly Value[])[]): Promise<void>;
  /** Returns the table's path. */
  finish(): Promise<string>;
}

export interface WriteOptions {
  /** The rows may be stored in another order than they come in. Keeping theirs takes memory by the table's size. */
  readonly isUnordered?: boolean;
}

/** Runs SQL over files. All set work happens here: no JavaScript array holds a whole table. */
export interface Engine {
  readonly dialect: Dialect;
  /** The whole result of a query that is known to be small. */
  rows(sql: Sql): Promise<Row[]>;
  /** A query's columns, without running it. */
  columns(sql: Sql): Promise<Column[]>;
  /** Stores a result as a Parquet table, and returns its number of rows. */
  write(sql: Sql, path: string, options?: WriteOptions): Promise<number>;
  /** A result in pages. A query that only reads one table gives its rows in the same order every time. */
  stream(sql: Sql): AsyncIterable<Value[][]>;
  sink(columns: readonly Column[]): Sink;
  /** A new path in a folder that is removed on close. */
  scratchPath(extension?: string): string;
  /** Where a table that is to be kept goes: at `path` in the ledger's folder, or at a URI instead. */
  keptPath(path: string): string;
  /** Removes a table, if it exists. */
  remove(path: string): Promise<void>;
  /** The DuckDB of this process, for what only this machine can do: an embedded graph, a user's output file. It may be this engine. */
  readonly local: LocalEngine;
  /** A query of `local` for the rows of one of ours, and the other way round. */
  toLocal(sql: Sql): Promise<Sql>;
  fromLocal(sql: Sql): Promise<Sql>;
  close(): Promise<void>;
}

/** DuckDB in this process. */
export interface LocalEngine extends Engine {
  readonly signal: AbortSignal | undefined;
  /** Makes room for tables of so many columns. Each column takes memory, however few the rows are. */
  allowColumns(count: number): void;
  /** Makes room for rows of about so many bytes, by storing fewer of them together. */
  allowRowBytes(bytes: number): void;
  /** Runs statements that return no rows, and gives the number of rows they changed or wrote. */
  run(sql: Sql): Promise<number>;
  /** A small result with its types. `values` are bound to `$1`, `$2` and so on. Aborting `signal` ends this query alone. */
  result(
    sql: Sql,
    options?: { values?: readonly string[]; signal?: AbortSignal | undefined },
  ): Promise<{ columns: Column[]; rows: Value[][] }>;
  /** A query's `int` columns, which hold no null, as arrays of 4 bytes a value. */
  intColumns(sql: Sql, rows: number): Promise<Int32Array[]>;
}

/** A stored result. */
export interface Staged {
  readonly path: string;
  readonly sql: Sql;
  readonly rows: number;
}

/** Runs a query once, so that it can be read many times. */
export async function stage(engine: Engine, sql: Sql, path = engine.scratchPath()): Promise<Staged> {
  const rows = await engine.write(sql, path);
  return { path, rows, sql: SQL`SELECT * FROM ${engine.dialect.table(path)}` };
}

export async function countRows(engine: Engine, sql: Sql): Promise<number> {
  const [row] = await engine.rows(SQL`SELECT count(*) AS n FROM (${sql}) t`);
  return Number(row?.n);
}

export async function firstRow(engine: Engine, sql: Sql): Promise<Row | undefined> {
  return (await engine.rows(SQL`SELECT * FROM (${sql}) t LIMIT 1`))[0];
}

/** A query for rows that JavaScript holds. */
export async function tableOf(
  engine: Engine,
  columns: readonly Column[],
  rows: readonly (readonly Value[])[],
): Promise<Sql> {
  const sink = engine.sink(columns);
  await sink.add(rows);
  return SQL`SELECT * FROM ${engine.dialect.table(await sink.finish())}`;
}

/** Hands `use` a query of the rows in order. They go through a file, since DuckDB cannot spill a sort that a large UNION ALL feeds. */
export async function withSorted<T>(
  engine: Engine,
  sql: Sql,
  order: Sql,
  use: (inOrder: Sql) => Promise<T>,
): Promise<T> {
  const staged = await stage(engine, sql);
  const result = await use(SQL`SELECT * FROM (${staged.sql}) t ORDER BY ${order}`);
  await engine.remove(staged.path);
  return result;
}
