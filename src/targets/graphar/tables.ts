import { rm } from 'node:fs/promises';
import type { DuckEngine } from '../../engines/duckdb/engine.js';
import { stage } from '../../engines/engine.js';

let tables = 0;

/** Tables in the engine, which spill to its scratch folder and keep the order of their rows in `rowid`. */
export class Tables {
  readonly #names = new Set<string>();

  constructor(readonly engine: DuckEngine) {}

  async create(sql: string): Promise<string> {
    const name = `graphar_${tables++}`;
    await this.engine.run(`CREATE TABLE ${name} AS ${sql}`);
    this.#names.add(name);
    return name;
  }

  /**
   * DuckDB's sort runs out of memory, rather than spill, when the branches of a large UNION ALL feed it. So the rows
   * go through a file first, unless they are known to come from one scan.
   */
  async sorted(sql: string, order: readonly string[], isOneScan = false): Promise<string> {
    const staged = isOneScan ? undefined : await stage(this.engine, sql);
    const name = await this.create(`SELECT * FROM (${staged?.sql ?? sql}) ORDER BY ${order.join(', ')}`);
    if (staged) await rm(staged.path);
    return name;
  }

  async drop(name: string): Promise<void> {
    this.#names.delete(name);
    await this.engine.run(`DROP TABLE ${name}`);
  }

  async dropAll(): Promise<void> {
    for (const name of this.#names) await this.drop(name);
  }
}
