import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Engine } from '../engines/engine.js';
import { columnNames } from '../engines/sql/building.js';
import { extendSchema, type GraphSchema } from '../graph/schema.js';
import type { Column } from '../graph/types.js';
import type { FileRecord } from '../sources/source.js';
import { Failure } from '../support/errors.js';
import { type Sql, SQL } from '../support/sql.js';
import { changesOf } from './changes.js';
import { fileKey, type History } from './history.js';
import { type Ledger, runFolder } from './ledger.js';
import { recordedPath } from './paths.js';
import type { Account, RunRecord, TableRecord } from './records.js';

export type NewTable = Omit<TableRecord, 'path' | 'rows'>;

/** A run that is being planned. Nothing of it counts until `commit`. */
export class Draft {
  #run: RunRecord;
  #history: History | undefined;
  #paths = 0;
  readonly #stored: string[] = [];
  readonly before: History;
  readonly #folder: string;

  /** Without the ledger's lock, the tables go to the engine's scratch folder and cannot be committed. */
  constructor(
    private readonly ledger: Ledger,
    private readonly engine: Engine,
  ) {
    this.before = ledger.history(engine.dialect);
    const { firstId = 0, lastId = 0, rules, staleRules } = ledger.runs.at(-1) ?? {};
    const number = this.before.lastRun + 1;
    this.#run = {
      number,
      at: new Date().toISOString(),
      schema: this.before.schema,
      firstId,
      lastId,
      rules,
      staleRules,
      tables: [],
      files: [],
      accounts: [],
    };
    this.#folder = join(ledger.folder, runFolder(number));
  }

  get run(): RunRecord {
    return this.#run;
  }

  /** The ledger as it will be with what has been planned so far. */
  get history(): History {
    if (this.#history?.runs.at(-1) !== this.#run) this.#history = this.before.with(this.#run);
    return this.#history;
  }

  get isEmpty(): boolean {
    const { tables, claims, files, schema, deletedDays, inheritedDays, hasInheritedEdges } = this.#run;
    const isSameSchema = JSON.stringify(schema) === JSON.stringify(this.before.schema);
    return (
      tables.length === 0 &&
      !claims &&
      files.length === 0 &&
      isSameSchema &&
      !this.#run.forgottenFiles &&
      !deletedDays &&
      !inheritedDays &&
      !hasInheritedEdges
    );
  }

  set(fields: Partial<Omit<RunRecord, 'number' | 'tables'>>): void {
    this.#run = { ...this.#run, ...fields };
  }

  extendSchema(added: Partial<GraphSchema>): void {
    this.set({ schema: extendSchema(this.#run.schema, added) });
  }

  addFiles(files: readonly FileRecord[]): void {
    this.set({ files: [...this.#run.files, ...files] });
  }

  forgetFiles(files: readonly FileRecord[]): void {
    if (files.length > 0)
      this.set({ forgottenFiles: [...(this.#run.forgottenFiles ?? []), ...files.map(fileKey)] });
  }

  addAccount(account: Account): void {
    const { source, read, written, skipped, filtered, rejected } = account;
    if (read !== written + skipped + filtered + rejected) {
      throw new Failure(
        `The rows of ${source} do not add up: ${read} read, but ${written} to write, ${skipped} skipped, ` +
          `${filtered} filtered and ${rejected} rejected. ` +
          'Nothing was written. If a file changed while it was being read, run the same command again.',
      );
    }
    this.set({ accounts: [...this.#run.accounts, account] });
  }

  /** Stores the named columns of a query in the run's folder. The path is below the ledger's folder. */
  async store(sql: Sql, columns: readonly Column[]): Promise<{ path: string; rows: number }> {
    const path = this.ledger.isLocked
      ? this.engine.keptPath(join(this.#folder, `${this.#paths++}.parquet`))
      : this.engine.scratchPath();
    if (this.ledger.isLocked) await mkdir(this.#folder, { recursive: true });
    this.#stored.push(path);
    const rows = await this.engine.write(
      SQL`SELECT ${columnNames(this.engine.dialect, columns)} FROM (${sql}) t`,
      path,
    );
    if (rows === 0) await this.engine.remove(path);
    return { path: recordedPath(this.ledger.folder, path), rows };
  }

  /** Adds a query's rows as a table, unless there is none, and returns their number. */
  async addTable(table: NewTable, sql: Sql): Promise<number> {
    const stored = await this.store(sql, table.columns);
    this.addStored({ ...table, ...stored });
    return stored.rows;
  }

  /** Adds a query's rows to the run's `claims`, unless there is none. */
  async addClaim(table: NewTable, sql: Sql): Promise<void> {
    const stored = await this.store(sql, table.columns);
    if (stored.rows > 0) this.set({ claims: [...(this.#run.claims ?? []), { ...table, ...stored }] });
  }

  addStored(table: TableRecord): void {
    if (table.rows > 0) this.#run = { ...this.#run, tables: [...this.#run.tables, table] };
  }

  /** Removes the tables of a run that was refused. Never rejects, so that it hides no error. */
  async discard(): Promise<void> {
    for (const path of this.#stored.splice(0)) await this.engine.remove(path).catch(() => undefined);
  }

  commit(): Promise<void> {
    this.#stored.length = 0;
    return this.ledger.commit({ ...this.#run, changes: changesOf(this.#run.tables) });
  }
}
