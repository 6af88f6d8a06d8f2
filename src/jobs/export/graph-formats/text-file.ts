import { createReadStream, createWriteStream } from 'node:fs';
import { appendFile, rm, stat, truncate } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { writeLines } from '../../../engines/duckdb/writing.js';
import type { LocalEngine } from '../../../engines/engine.js';
import { type Sql, SQL } from '../../../support/sql.js';

/** Text for each row of a query. The parts are joined, and one that is null adds nothing. */
export interface Lines {
  readonly parts: readonly Sql[];
  readonly from: Sql;
}

const COPY_BYTES = 1024 * 1024;

/** A file that grows by fixed text and by the rows of queries, which never pass through JavaScript as rows. */
export class TextFile {
  /** How many rows have been added. */
  rows = 0;

  constructor(
    private readonly engine: LocalEngine,
    private readonly path: string,
  ) {}

  add(...lines: readonly string[]): Promise<void> {
    return appendFile(this.path, lines.map((line) => `${line}\n`).join(''));
  }

  async addRows({ parts, from }: Lines): Promise<void> {
    const { engine, path } = this;
    const part = `${path}.part`;
    this.rows += await writeLines(engine, SQL`SELECT concat(${parts}) FROM (${from}) t`, part);
    await pipeline(
      createReadStream(part, { highWaterMark: COPY_BYTES }),
      createWriteStream(path, { flags: 'a' }),
      { signal: engine.signal },
    );
    await rm(part);
  }

  /** Adds the rows of all queries as one list, with a comma after each but the last. */
  async addList(queries: readonly Lines[]): Promise<void> {
    const before = this.rows;
    for (const { parts, from } of queries) await this.addRows({ parts: [...parts, SQL`','`], from });
    if (this.rows === before) return;
    await truncate(this.path, (await stat(this.path)).size - ',\n'.length);
    await this.add('');
  }
}
