import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import {
  type DuckDBConnection,
  type DuckDBDataChunk,
  DuckDBInstance,
  type DuckDBResult,
} from '@duckdb/node-api';
import type { Column } from '../../graph/types.js';
import type { Value } from '../../graph/values.js';
import { Failure, firstLineOf, messageOf } from '../../support/errors.js';
import { FREE_DISK_SPACE, isDiskFull } from '../../support/full-disk.js';
import { type Sql, SQL } from '../../support/sql.js';
import { countRows, type LocalEngine, type Row, type Sink, type WriteOptions } from '../engine.js';
import { duckDialect } from '../sql/duckdb/dialect.js';
import { quoteText } from '../sql/duckdb/syntax.js';
import { dataTypeOf, readerOf } from './conversion.js';
import { OutOfMemory } from './out-of-memory.js';
import { quickParquetOptions, rowGroups, WIDE } from './parquet-options.js';
import { DuckSink } from './sink.js';

export interface DuckOptions {
  /** The engine keeps its temporary files in a new folder below this one. */
  readonly scratch: string;
  /** MiB. */
  readonly memory: number;
  readonly signal?: AbortSignal | undefined;
}

function columnsOf(result: DuckDBResult): Column[] {
  return result.columnTypes().map((type, i) => ({ name: result.columnName(i), type: dataTypeOf(type) }));
}

/** Tells a lack of disk or memory apart from a fault in a query or its data. */
function classified(error: unknown): unknown {
  if (messageOf(error).includes('Out of Memory Error')) {
    return new OutOfMemory(
      `${firstLineOf(error)}\nRaise duckdb.memory, or free disk space, and run the same command again.`,
    );
  }
  return isDiskFull(error) ? new Failure(`${firstLineOf(error)}\n${FREE_DISK_SPACE}`) : error;
}

const MIB_PER_COLUMN = 2;

export class DuckEngine implements LocalEngine {
  readonly dialect = duckDialect;
  readonly local: DuckEngine = this;
  readonly #busy = new Set<DuckDBConnection>();
  readonly #interrupt = (): void => this.#busy.forEach((connection) => connection.interrupt());
  #paths = 0;
  /** The number of columns of the widest table so far. */
  #rowBytes = 0;
  #width = 0;

  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly scratch: string,
    private memory: number,
    readonly signal: AbortSignal | undefined,
  ) {
    signal?.addEventListener('abort', this.#interrupt);
  }

  static async open({ scratch: parent, memory, signal }: DuckOptions): Promise<DuckEngine> {
    await mkdir(parent, { recursive: true });
    const scratch = await mkdtemp(join(parent, 'grafink-'));
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      memory_limit: `${memory}MiB`,
      temp_directory: join(scratch, 'spill'),
      // Files are replaced under the same name, and each is read only a few times.
      enable_external_file_cache: 'false',
      // This rewrite of `row_number() = 1` ends in an internal error on some joins.
      disabled_optimizers: 'top_n_window_elimination',
    });
    const engine = new DuckEngine(instance, scratch, memory, signal);
    await engine.run(SQL`SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'`);
    return engine;
  }

  allowRowBytes(bytes: number): void {
    this.#rowBytes = Math.max(this.#rowBytes, bytes);
  }

  allowColumns(count: number): void {
    this.#width = Math.max(this.#width, count);
  }

  run(sql: Sql): Promise<number> {
    return this.#using(async (connection) => (await connection.run(sql)).rowsChanged);
  }

  async rows(sql: Sql): Promise<Row[]> {
    const { columns, rows } = await this.result(sql);
    return rows.map((row) => Object.fromEntries(columns.map(({ name }, i) => [name, row[i] ?? null])));
  }

  result(
    sql: Sql,
    { values, signal }: { values?: readonly string[]; signal?: AbortSignal | undefined } = {},
  ): Promise<{ columns: Column[]; rows: Value[][] }> {
    return this.#using(async (connection) => {
      const interrupt = (): void => connection.interrupt();
      signal?.addEventListener('abort', interrupt);
      const result = await connection
        .run(sql, values && [...values])
        .finally(() => signal?.removeEventListener('abort', interrupt));
      const readers = result.columnTypes().map(readerOf);
      const rows = (await result.getRows()).map((row) => readers.map((read, i) => read(row[i] ?? null)));
      return { columns: columnsOf(result), rows };
    });
  }

  columns(sql: Sql): Promise<Column[]> {
    return this.#using(async (connection) =>
      columnsOf(await connection.run(`SELECT * FROM (${sql}) LIMIT 0`)),
    );
  }

  async write(sql: Sql, path: string, { isUnordered = false }: WriteOptions = {}): Promise<number> {
    const order = isUnordered ? SQL`, PRESERVE_ORDER false` : SQL``;
    const copy = (): Promise<number> =>
      this.run(
        SQL`COPY (${sql}) TO ${quoteText(path)} (${quickParquetOptions(this.#width)}${rowGroups(this.#rowBytes)}${order})`,
      );
    try {
      return await copy();
    } catch (error) {
      // Counting a query's columns costs a plan, so that is only done once memory has run out.
      if (this.#width > WIDE || !(error instanceof OutOfMemory)) throw error;
      this.allowColumns((await this.columns(sql)).length);
      if (this.#width <= WIDE) throw error;
      return copy();
    }
  }

  async *stream(sql: Sql): AsyncIterable<Value[][]> {
    // Only a stored table is streamed, so that its rows can be counted first.
    const isStored = /^SELECT \* FROM read_parquet\([^()]*\)( OFFSET \d+)?$/.test(sql);
    const path = this.scratchPath();
    const expected = isStored ? await countRows(this, sql) : await this.write(sql, path);
    try {
      for await (const chunk of this.#chunks(
        isStored ? sql : SQL`SELECT * FROM ${this.dialect.table(path)}`,
        expected,
      )) {
        const { rowCount, columnCount } = chunk;
        const rows = Array.from({ length: rowCount }, () => new Array<Value>(columnCount));
        for (let column = 0; column < chunk.columnCount; column++) {
          const vector = chunk.getColumnVector(column);
          const read = readerOf(vector.type);
          rows.forEach((row, index) => (row[column] = read(vector.getItem(index))));
        }
        yield rows;
      }
    } finally {
      await rm(path, { force: true });
    }
  }

  async intColumns(sql: Sql, rows: number): Promise<Int32Array[]> {
    const columns = (await this.columns(sql)).map(() => new Int32Array(rows));
    let start = 0;
    for await (const chunk of this.#chunks(sql, rows)) {
      const count = chunk.rowCount;
      for (const [column, values] of columns.entries()) {
        const vector = chunk.getColumnVector(column);
        for (let row = 0; row < count; row++) values[start + row] = vector.getItem(row) as number;
      }
      start += count;
    }
    return columns;
  }

  /** A streamed result that fails midway just ends, so its rows are counted. */
  async *#chunks(sql: Sql, expected: number): AsyncIterable<DuckDBDataChunk> {
    const connection = await this.instance.connect();
    try {
      const result = await connection.stream(sql);
      let seen = 0;
      for (let chunk; (chunk = await result.fetchChunk()) && chunk.rowCount > 0; seen += chunk.rowCount) {
        this.signal?.throwIfAborted();
        yield chunk;
      }
      if (seen !== expected)
        throw new Failure(`A table ended after ${seen} of its ${expected} rows. Check the disk.`);
    } finally {
      connection.closeSync();
    }
  }

  sink(columns: readonly Column[]): Sink {
    return new DuckSink(() => this.instance.connect(), columns, this.scratchPath());
  }

  scratchPath(extension = '.parquet'): string {
    return join(this.scratch, `${this.#paths++}${extension}`);
  }

  keptPath(path: string): string {
    return path;
  }

  remove(path: string): Promise<void> {
    return rm(path, { recursive: true, force: true });
  }

  toLocal(sql: Sql): Promise<Sql> {
    return Promise.resolve(sql);
  }

  fromLocal(sql: Sql): Promise<Sql> {
    return Promise.resolve(sql);
  }

  async close(): Promise<void> {
    this.signal?.removeEventListener('abort', this.#interrupt);
    this.instance.closeSync();
    await rm(this.scratch, { recursive: true, force: true });
  }

  async #using<T>(work: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
    const connection = await this.instance.connect();
    this.#busy.add(connection);
    try {
      if (this.#width > WIDE && this.#width * MIB_PER_COLUMN > this.memory)
        await connection.run(
          `SET GLOBAL memory_limit = '${(this.memory = this.#width * MIB_PER_COLUMN)}MiB'`,
        );
      this.signal?.throwIfAborted();
      return await work(connection);
    } catch (error) {
      this.signal?.throwIfAborted();
      throw classified(error);
    } finally {
      this.#busy.delete(connection);
      connection.closeSync();
    }
  }
}
