import { randomUUID } from 'node:crypto';
import { mkdir, rename, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import type { Dialect } from '../engines/sql/dialect.js';
import { entriesOf, flushTree, readOwnJson, writeJsonDurably } from '../support/durable.js';
import { codeOf, Failure, messageOf, Refusal } from '../support/errors.js';
import { isDiskFull } from '../support/full-disk.js';
import { shareLock } from '../support/lock.js';
import { History } from './history.js';
import { lockLedger } from './lock.js';
import { migrated } from './migration.js';
import { FORMAT, type Manifest, type RunRecord } from './records.js';

export const runFolder = (number: number): string => join('runs', String(number).padStart(6, '0'));

/** The number of the first run that a record stands for. */
export const firstOf = (run: RunRecord): number => run.merged?.[0]?.number ?? run.number;

/** A record and the runs merged into it, which have no tables of their own. */
function expanded(run: RunRecord): RunRecord[] {
  const { schema, firstId, lastId, merged = [] } = run;
  // With the spread first, V8 gives each object a shape of its own, and every pass over the runs takes ten times as long.
  return [...merged.map((summary) => ({ schema, firstId, lastId, tables: [], ...summary })), run];
}

/** How often a reader starts again because a load has removed merged records under it. */
const READ_TRIES = 3;

/** What was loaded. A run exists once its `run.json` does; a run's folder without one is left from a crash. */
export class Ledger {
  #runs: RunRecord[] = [];
  #manifest: Manifest = { format: FORMAT, id: randomUUID() };
  #release: (() => void) | undefined;
  #unpin: (() => void) | undefined;
  /** The topmost folder that opening had to create. */
  #created: string | undefined;
  readonly folder: string;

  private constructor(readonly dataPath: string) {
    this.folder = join(dataPath, 'ledger');
  }

  /** For reading. Takes no lock and creates nothing. */
  static async read(dataPath: string): Promise<Ledger> {
    const ledger = new Ledger(dataPath);
    await ledger.#load();
    return ledger;
  }

  /** Like `read`, for one who will read its tables. No load removes them before `close`. */
  static async pin(dataPath: string): Promise<Ledger> {
    const ledger = new Ledger(dataPath);
    ledger.#unpin = await shareLock(ledger.readersLock);
    await ledger.#load().catch((error: unknown) => ledger.close().then(() => Promise.reject(error as Error)));
    return ledger;
  }

  /** For writing, as the only writer until `close`. */
  static async lock(dataPath: string): Promise<Ledger> {
    const ledger = new Ledger(dataPath);
    await ledger.#readManifest();
    try {
      ledger.#created = await mkdir(ledger.folder, { recursive: true });
      ledger.#release = lockLedger(ledger.folder);
    } catch (error) {
      if (codeOf(error) === undefined || isDiskFull(error)) throw error;
      throw new Refusal(`Cannot write to dataPath (${dataPath}): ${messageOf(error)}`);
    }
    try {
      await ledger.#load();
      await ledger.#tidy();
    } catch (error) {
      ledger.#release();
      throw error;
    }
    return ledger;
  }

  get id(): string {
    return this.#manifest.id;
  }

  get runs(): readonly RunRecord[] {
    return this.#runs;
  }

  /** The runs that have a record of their own, since they are merged into no later one. */
  get records(): RunRecord[] {
    const records: RunRecord[] = [];
    for (let run = this.#runs.at(-1); run; run = this.#runs[firstOf(run) - 2]) records.push(run);
    return records.reverse();
  }

  get isLocked(): boolean {
    return this.#release !== undefined;
  }

  /** For temporary files of the writer. Whatever a crash leaves here, the next writer removes. */
  get scratch(): string {
    return join(this.folder, 'scratch');
  }

  get readersLock(): string {
    return join(this.folder, 'readers.lock');
  }

  history(dialect: Dialect): History {
    return new History(this.#runs, this.folder, dialect);
  }

  /** The one atomic step that makes a run part of the ledger, or replaces its record and those of the runs merged into it. */
  async commit(run: RunRecord): Promise<void> {
    if (this.#runs.length === 0 || this.#manifest.format !== FORMAT) {
      await writeFile(this.readersLock, '');
      await writeJsonDurably(join(this.folder, 'ledger.json'), { ...this.#manifest, format: FORMAT });
      this.#manifest = { ...this.#manifest, format: FORMAT };
    }
    const folder = join(this.folder, runFolder(run.number));
    await mkdir(folder, { recursive: true });
    await flushTree(folder);
    await writeJsonDurably(join(folder, 'run.json'), run);
    await flushTree(dirname(folder), { isShallow: true });
    this.#runs = [
      ...this.#runs.slice(0, firstOf(run) - 1),
      ...expanded(run),
      ...this.#runs.slice(run.number),
    ];
  }

  /** Removes every run and target. The next opening finds a new ledger. */
  async forget(): Promise<void> {
    await mkdir(this.scratch, { recursive: true });
    for (const name of ['targets', 'runs']) await rename(join(this.folder, name), join(this.scratch, name));
  }

  async close(): Promise<void> {
    this.#unpin?.();
    this.#unpin = undefined;
    if (!this.#release) return;
    try {
      await this.#tidy();
      if (this.#runs.length === 0 && this.#created !== undefined) await this.#removeCreated(this.#created);
    } finally {
      this.#release();
      this.#release = undefined;
    }
  }

  async #removeCreated(top: string): Promise<void> {
    await rm(this.folder, { recursive: true, force: true });
    // A folder in which something else has appeared since stays.
    for (let folder = this.dataPath; (folder + sep).startsWith(top + sep); folder = dirname(folder))
      await rmdir(folder).catch(() => undefined);
  }

  async #tidy(): Promise<void> {
    const next = join(this.folder, runFolder(this.#runs.length + 1));
    if (!(await entriesOf(next)).includes('run.json')) await rm(next, { recursive: true, force: true });
    await rm(this.scratch, { recursive: true, force: true });
  }

  async #readManifest(): Promise<void> {
    if ((await stat(this.dataPath).catch(() => undefined))?.isFile())
      throw new Refusal(`dataPath: ${this.dataPath} is a file, and must be a folder.`);
    this.#manifest = (await readOwnJson<Manifest>(join(this.folder, 'ledger.json'))) ?? this.#manifest;
    if (![1, FORMAT].includes(this.#manifest.format)) {
      throw new Refusal(
        `The ledger ${this.folder} has format ${this.#manifest.format}, ` +
          `and this Grafink reads formats up to ${FORMAT}. Use a newer Grafink.`,
      );
    }
  }

  /** Reads from the last run backwards, since a record says which of those before it are merged into it. */
  async #load(tries = READ_TRIES): Promise<void> {
    await this.#readManifest();
    const read = (number: number): Promise<RunRecord | undefined> =>
      readOwnJson<RunRecord>(join(this.folder, runFolder(number), 'run.json'));
    const folders = (await entriesOf(join(this.folder, 'runs'))).filter((name) => /^\d+$/.test(name));
    const last = Math.max(0, ...folders.slice(-1).map(Number));
    const records: RunRecord[] = [];
    for (let number = last; number > 0;) {
      const run = await read(number);
      if (run?.number === number) records.push(migrated(run));
      else if (run || number < last) {
        if (tries > 1) return this.#load(tries - 1);
        throw new Failure(`The ledger ${this.folder} has lost run ${number}. Restore it from a backup.`);
      }
      number = (run ? firstOf(run) : number) - 1;
    }
    this.#runs = records.reverse().flatMap(expanded);
  }
}
