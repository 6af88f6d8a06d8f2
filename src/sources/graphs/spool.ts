import { appendFile, rm } from 'node:fs/promises';
import { type LocalEngine, stage, type Staged } from '../../engines/engine.js';
import { quotePath, quoteText } from '../../engines/sql/duckdb/syntax.js';
import { type Sql, SQL } from '../../support/sql.js';
import { MAX_ROW_BYTES } from '../formats/opened-file.js';

/** Rows on their way into DuckDB, which reads JSON lines several times as fast as it takes values one by one. */
export class Spool<Row extends object> {
  readonly #path: string;
  #lines: string[] = [];
  #longest = 0;
  #characters = 0;
  #rows = 0;

  /** `columns` has DuckDB's name for the type of each. */
  constructor(
    private readonly engine: LocalEngine,
    private readonly columns: Readonly<Record<keyof Row, string>>,
  ) {
    this.#path = engine.scratchPath('.json');
  }

  add(row: Row): void {
    const line = JSON.stringify(row);
    this.#longest = Math.max(this.#longest, line.length);
    this.#characters += line.length;
    this.#rows++;
    this.#lines.push(line);
  }

  /** Call it after each page. */
  async flush(): Promise<void> {
    this.engine.signal?.throwIfAborted();
    await appendFile(this.#path, [...this.#lines.splice(0), ''].join('\n'));
  }

  /** Stores the rows as a table. `order` is an ORDER BY clause. */
  async finish(order: Sql = SQL``): Promise<Staged> {
    await this.flush();
    if (this.#characters > MAX_ROW_BYTES / 4) this.engine.allowRowBytes(this.#characters / this.#rows);
    const columns = Object.entries<string>(this.columns).map(
      ([name, type]) => SQL`${quoteText(name)}: ${quoteText(type)}`,
    );
    // A character takes up to three bytes.
    const size = Math.max(3 * this.#longest, MAX_ROW_BYTES / 16);
    const staged = await stage(
      this.engine,
      SQL`SELECT * FROM read_json(${quotePath(this.#path)}, format = 'newline_delimited', columns = {${columns}},
        maximum_object_size = ${size}, hive_partitioning = false) ${order}`,
    );
    await rm(this.#path);
    return staged;
  }
}
