import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { SparkRequest } from '../cluster/cluster.js';
import { type Config, dataPathOf } from '../config/config.js';
import type { TargetChoice } from '../config/targets/choice.js';
import { DuckEngine } from '../engines/duckdb/engine.js';
import type { Engine } from '../engines/engine.js';
import { widthOf } from '../graph/schema.js';
import { Ledger } from '../ledger/ledger.js';
import { TargetProgress } from '../ledger/progress.js';
import type { Session } from '../pipeline/session.js';
import { Databases } from '../sources/databases/databases.js';
import type { Reporter } from '../support/reporter.js';
import { localRuntime } from '../sync/runtime.js';
import type { WriterOptions } from '../sync/write/writer.js';
import type { Target } from '../targets/contract/target.js';
import { createTarget } from '../targets/registry.js';

export interface Job {
  readonly config: Config;
  readonly target: TargetChoice;
  readonly reporter: Reporter;
  /** Runs the job on Spark. */
  readonly spark?: SparkRequest | undefined;
  /** Aborting stops the job at the next safe point. */
  readonly signal?: AbortSignal | undefined;
}

export interface SessionOptions {
  /** `write` locks the ledger and may change the target. `lock` only keeps a load out. `read` does neither. */
  readonly access: 'write' | 'lock' | 'read';
  /** `optional`: a failure to connect becomes the session's `connectionError`. `none`: it is not even tried. */
  readonly connection?: 'optional' | 'none';
}

function openLedger({ config }: Job, { access }: SessionOptions): Promise<Ledger> {
  if (access !== 'read') return Ledger.lock(dataPathOf(config));
  // With an address and no config there is no ledger, which reads as an empty one.
  return Ledger.pin(config.idManager.spark.dataPath ?? join(tmpdir(), randomUUID()));
}

/** Executors that share only the data folder with this machine must see the temporary tables too. */
function scratchOf({ spark, config }: Job, ledger: Ledger): string {
  if (ledger.isLocked) return ledger.scratch;
  return spark && config.spark.tablesPath === undefined && ledger.runs.length > 0
    ? join(ledger.folder, 'readers')
    : tmpdir();
}

function writerOptions({ writer, job: { vertexLoader, edgeLoader } }: Config): WriterOptions {
  const { parallelism, taskSize } = edgeLoader;
  return {
    ...writer,
    parallelism,
    taskSize,
    vertexBatchSize: vertexLoader.batchSize,
    edgeBatchSize: edgeLoader.batchSize,
  };
}

async function connect(target: Target, { connection }: SessionOptions): Promise<unknown> {
  if (connection === 'none') return new Error('An offline load does not reach its target.');
  return target.connect().catch((error: unknown) => {
    if (connection !== 'optional') throw error;
    return error;
  });
}

export async function withSession<T>(
  job: Job,
  options: SessionOptions,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const { config, reporter, signal } = job;
  const ledger = await openLedger(job, options);
  let engine: Engine | undefined;
  let target: Target | undefined;
  try {
    const local = await DuckEngine.open({
      scratch: scratchOf(job, ledger),
      memory: config.duckdb.memory,
      signal,
    });
    engine = local;
    local.allowColumns(widthOf(ledger.history(local.dialect).schema));
    target = await createTarget(job.target, {
      engine: local,
      reporter,
      access: options.access === 'write' ? 'write' : 'read',
      writerId: ledger.id,
    });
    const connectionError = await connect(target, options);
    const writer = writerOptions(config);
    const runtime = job.spark
      ? await (await import('../cluster/cluster.js')).onSpark(job.spark, job, local, ledger.id, writer)
      : localRuntime(local, writer, reporter);
    engine = runtime.engine;
    return await work({
      ...runtime,
      config,
      databases: new Databases(),
      ledger,
      target,
      reporter,
      connectionError,
      progress: await TargetProgress.of(ledger, target.address),
      retry: { retryFor: config.writer.retryFor, signal, notice: (message) => reporter.notice(message) },
    });
  } finally {
    // Each is closed even if another fails to, or a program that uses the library would keep the lock.
    await Promise.resolve(target?.close())
      .finally(() => engine?.close())
      .finally(() => ledger.close());
  }
}
