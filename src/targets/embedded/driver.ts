import { existsSync, mkdirSync, statfsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Connection, Database, type LbugValue, type QueryResult } from '@ladybugdb/core';
import { messageOf, Refusal } from '../../support/errors.js';
import { FREE_DISK_SPACE, isDiskFull } from '../../support/full-disk.js';
import { limiter } from '../../support/limiter.js';
import { WIDE } from '../../engines/duckdb/parquet-options.js';
import { TargetError } from '../contract/errors.js';
import { refuseUpgrade } from './storage-version.js';

export interface Table {
  readonly columns: string[];
  readonly types: string[];
  readonly rows: Record<string, LbugValue>[];
}

/** Address space to reserve, and so the largest database. The default of 8 TiB fails in some containers. */
const MAX_SIZE = 2 ** 41;
const LEAST_ROOM = 2 << 20;
/** A reader such as an export or the API holds the file only while it copies the graph out, and a load outwaits that. */
const LOCK_WAIT_MS = { reader: 30_000, writer: 600_000 };

/**
 * By path, the databases that could not write their log. Closing one tries that again, and a second failure aborts the
 * process before it can say why. So they stay open until it ends, and are not opened twice.
 */
const abandoned = new Map<string, object>();

function failure(heading: string, error: unknown): TargetError {
  const lacksMemory = /buffer pool|allocate memory/i.test(messageOf(error));
  const advice = isDiskFull(error) ? `\n${FREE_DISK_SPACE}` : lacksMemory ? ' Raise embedded.memory.' : '';
  return new TargetError('final', `${heading}: ${messageOf(error)}${advice}`);
}

const MIB_PER_COLUMN = 3;

/** One LadybugDB file, opened when first used. */
export class Driver {
  #open: { database: Database; connection: Connection } | undefined;
  #compresses = false;
  readonly #inTurn = limiter(1);

  constructor(
    readonly path: string,
    /** MiB for the buffer pool. */
    public memory: number,
    private readonly isReadOnly: boolean,
    private readonly mayUpgrade: boolean,
    private readonly notice: (message: string) => void,
    private readonly signal: AbortSignal | undefined,
  ) {}

  get exists(): boolean {
    return existsSync(this.path);
  }

  /** The result of the last statement. Calls that overlap take turns. */
  run(statement: string): Promise<Table> {
    return this.#inTurn(() => this.#run(statement));
  }

  async #run(statement: string): Promise<Table> {
    const { connection } = (this.#open ??= await this.#openWhenFree());
    if (!this.isReadOnly) this.#checkRoom();
    let results: QueryResult[] = [];
    try {
      results = [await connection.query(statement)].flat();
      const last = results.at(-1);
      return {
        columns: last?.getColumnNamesSync() ?? [],
        types: last?.getColumnDataTypesSync() ?? [],
        rows: (await last?.getAll()) ?? [],
      };
    } catch (error) {
      const isOwnFile = ['wal', 'shadow'].some((end) =>
        messageOf(error).includes(`${basename(this.path)}.${end} `),
      );
      if (isDiskFull(error) && isOwnFile) this.#abandon();
      throw failure(`The embedded graph ${this.path} answered`, error);
    } finally {
      for (const result of results) result.close();
    }
  }

  /** Sets whether new parts of tables are compressed. That is chosen when the file is opened, so it may be opened again. */
  async setCompression(compresses: boolean): Promise<void> {
    if (compresses !== this.#compresses) await this.close();
    this.#compresses = compresses;
  }

  /** The database takes room for each column of a table, however few the rows are. A larger pool needs the file opened again. */
  async allowColumns(count: number): Promise<void> {
    if (count <= WIDE || count * MIB_PER_COLUMN <= this.memory) return;
    await this.close();
    this.memory = count * MIB_PER_COLUMN;
  }

  /** Runs statements as one transaction, also where the file is open for reading. */
  async change(statements: readonly string[]): Promise<void> {
    if (!this.isReadOnly)
      return void (await this.run(['BEGIN TRANSACTION', ...statements, 'COMMIT'].join(';\n')));
    await this.close();
    const writer = new Driver(this.path, this.memory, false, this.mayUpgrade, this.notice, this.signal);
    await writer.change(statements).finally(() => writer.close());
  }

  async close(): Promise<void> {
    try {
      // Closing makes a checkpoint too, but aborts the process if that fails.
      if (this.#open && !this.isReadOnly) await this.run('CHECKPOINT');
    } finally {
      const open = this.#open;
      this.#open = undefined;
      await open?.connection.close();
      await open?.database.close();
    }
  }

  #abandon(): void {
    if (this.#open) abandoned.set(this.path, this.#open);
    this.#open = undefined;
  }

  /** A disk that fills at the last page of a checkpoint aborts the process. Stopping a little earlier makes that rare. */
  #checkRoom(): void {
    const { bavail, bsize, blocks } = statfsSync(dirname(this.path));
    if (blocks === 0 || bavail * bsize >= LEAST_ROOM) return;
    this.#abandon();
    throw new TargetError('final', `The disk under ${this.path} is all but full.\n${FREE_DISK_SPACE}`);
  }

  async #openDatabase(): Promise<Database> {
    const open = async (isReadOnly: boolean): Promise<Database> => {
      if (!isReadOnly && !this.mayUpgrade) await refuseUpgrade(this.path);
      // A log that a crash cut short is replayed up to its last whole transaction.
      const database = new Database(
        this.path,
        this.memory * 2 ** 20,
        this.#compresses,
        isReadOnly,
        MAX_SIZE,
        true,
        -1,
        false,
      );
      await database.init();
      return database;
    };
    try {
      return await open(this.isReadOnly);
    } catch (error) {
      if (!this.isReadOnly || !/read-write mode/.test(messageOf(error))) throw error;
      // Only a writer can finish a checkpoint that a crash or a full disk cut short.
      await (await open(false)).close();
      return open(true);
    }
  }

  async #openWhenFree(): Promise<{ database: Database; connection: Connection }> {
    if (abandoned.has(this.path))
      throw new TargetError(
        'final',
        `The disk filled under ${this.path}. Free some space, and try again in a new process.`,
      );
    if (!this.isReadOnly) mkdirSync(dirname(this.path), { recursive: true });
    const deadline = Date.now() + LOCK_WAIT_MS[this.isReadOnly ? 'reader' : 'writer'];
    for (; ; await sleep(100, undefined, { signal: this.signal })) {
      try {
        const database = await this.#openDatabase();
        const connection = new Connection(database);
        await connection.init();
        return { database, connection };
      } catch (error) {
        if (error instanceof Refusal) throw error;
        if (!/Could not set lock/i.test(messageOf(error)))
          throw failure(`Cannot open the embedded graph ${this.path}`, error);
        if (Date.now() > deadline)
          throw new TargetError(
            'transient',
            `Another process has the embedded graph ${this.path} open. Try again when it is done.`,
          );
        this.notice(`Waiting for another process to close ${this.path}.`);
      }
    }
  }
}
