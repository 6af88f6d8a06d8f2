import { createHash, randomUUID } from 'node:crypto';
import { mkdir, rm } from 'node:fs/promises';
import { dirname, join, relative, sep } from 'node:path';
import type { Engine, WriteOptions } from '../engines/engine.js';
import { entriesOf, flushTree, readOwnJson, writeJsonDurably } from '../support/durable.js';
import type { Sql } from '../support/sql.js';
import { isUri } from '../support/text.js';
import type { Ledger } from './ledger.js';
import type { StepRecord, TargetRecord } from './records.js';

const RECORD = 'target.json';

/** How far one target has got. */
export class TargetProgress {
  #saving: Promise<unknown> = Promise.resolve();
  /** The steps' tables on another file system. No record names a repair's, or those of a write that was planned anew. */
  readonly #remoteSteps: string[];

  private constructor(
    private readonly ledger: Ledger,
    readonly key: string,
    public record: TargetRecord,
    /** The ledger has never written to this target. */
    readonly isNew: boolean,
  ) {
    this.#remoteSteps = (record.pending?.steps ?? []).map(({ path }) => path).filter(isUri);
  }

  static async of(ledger: Ledger, address: string): Promise<TargetProgress> {
    // A graph kept under the data folder is the same graph after that folder has moved.
    const portable = address.replace(`:${ledger.dataPath}${sep}`, ':./');
    const key = `${address.split(':', 1)[0]}-${createHash('sha256').update(portable).digest('hex').slice(0, 12)}`;
    const record = await readOwnJson<TargetRecord>(join(ledger.folder, 'targets', key, RECORD));
    return new TargetProgress(
      ledger,
      key,
      { synced: 0, witnesses: [], refs: [], refsUpTo: 0, ...record, address },
      !record,
    );
  }

  static async all(ledger: Ledger): Promise<TargetProgress[]> {
    const all: TargetProgress[] = [];
    for (const key of await entriesOf(join(ledger.folder, 'targets'))) {
      const record = await readOwnJson<TargetRecord>(join(ledger.folder, 'targets', key, RECORD));
      if (record) all.push(new TargetProgress(ledger, key, record, false));
    }
    return all;
  }

  /** The scheme of its address. */
  get kind(): string | undefined {
    return this.key.split('-')[0];
  }

  /** The last run of which the target may hold anything. */
  get reached(): number {
    return this.record.pending?.upTo ?? this.record.synced;
  }

  /** Changes the record in memory; the next `save` stores it. */
  set(fields: Partial<TargetRecord>): void {
    this.record = { ...this.record, ...fields };
  }

  /** Resolves when the record is on disk. Calls may overlap. */
  save(fields: Partial<TargetRecord>): Promise<void> {
    this.set(fields);
    const saved = this.#saving.then(async () => {
      await mkdir(this.#folder, { recursive: true });
      await writeJsonDurably(join(this.#folder, RECORD), this.record);
    });
    this.#saving = saved.catch(() => undefined);
    return saved;
  }

  /** Stores a query's rows on disk as one of this target's tables. The path is below the ledger's folder. */
  async store(
    engine: Engine,
    kind: 'refs' | 'steps' | 'refused',
    sql: Sql,
    options?: WriteOptions,
  ): Promise<{ path: string; rows: number }> {
    await mkdir(join(this.#folder, kind), { recursive: true });
    const path = engine.keptPath(join(this.#folder, kind, `${randomUUID()}.parquet`));
    if (kind === 'steps' && isUri(path)) this.#remoteSteps.push(path);
    const rows = await engine.write(sql, path, options);
    if (isUri(path)) return { path, rows };
    await flushTree(path);
    await flushTree(dirname(path), { isShallow: true });
    return { path: relative(this.ledger.folder, path), rows };
  }

  /** Removes every step's table, once the target is up to date. */
  async dropSteps(engine: Engine, steps: readonly StepRecord[]): Promise<void> {
    for (const path of new Set([...this.#remoteSteps.splice(0), ...steps.map((step) => step.path)]))
      if (isUri(path)) await engine.remove(path);
    await rm(join(this.#folder, 'steps'), { recursive: true, force: true });
  }

  get #folder(): string {
    return join(this.ledger.folder, 'targets', this.key);
  }
}
