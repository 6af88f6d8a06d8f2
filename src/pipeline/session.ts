import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Config, dataPathOf } from '../config/config.js';
import type { TargetChoice } from '../config/targets/choice.js';
import { DuckEngine } from '../engines/duckdb/engine.js';
import { Ledger } from '../ledger/ledger.js';
import { TargetProgress } from '../ledger/progress.js';
import type { Reporter } from '../support/reporter.js';
import type { Link } from '../sync/link.js';
import { createTarget } from '../targets/create.js';
import type { Target } from '../targets/target.js';

export interface Job {
  readonly config: Config;
  readonly target: TargetChoice;
  readonly reporter: Reporter;
  /** Aborting stops the job at the next safe point. */
  readonly signal?: AbortSignal | undefined;
}

/** Everything that a command has open. */
export interface Session extends Link {
  readonly config: Config;
  readonly engine: DuckEngine;
}

export interface SessionOptions {
  /** `write` locks the ledger and may change the target. `lock` only keeps a load out. `read` does neither. */
  readonly access: 'write' | 'lock' | 'read';
  readonly mayBeOffline?: boolean;
}

function openLedger({ config }: Job, { access }: SessionOptions): Promise<Ledger> {
  if (access !== 'read') return Ledger.lock(dataPathOf(config));
  // With an address and no config there is no ledger, which reads as an empty one.
  return Ledger.read(config.idManager.spark.dataPath ?? join(tmpdir(), randomUUID()));
}

export async function withSession<T>(
  job: Job,
  options: SessionOptions,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const { config, reporter, signal } = job;
  const ledger = await openLedger(job, options);
  let engine: DuckEngine | undefined;
  let target: Target | undefined;
  try {
    engine = await DuckEngine.open({
      scratch: ledger.isLocked ? ledger.scratch : tmpdir(),
      memory: config.duckdb.memory,
      signal,
    });
    target = await createTarget(job.target, {
      engine,
      reporter,
      access: options.access === 'write' ? 'write' : 'read',
      writerId: ledger.id,
    });
    const connectionError = await target.connect().catch((error: unknown) => {
      if (!options.mayBeOffline) throw error;
      return error;
    });
    const { vertexLoader, edgeLoader } = config.job;
    const { parallelism, taskSize } = edgeLoader;
    return await work({
      config,
      ledger,
      engine,
      target,
      reporter,
      connectionError,
      progress: await TargetProgress.of(ledger, target.address),
      retry: { retryFor: config.writer.retryFor, signal, notice: (message) => reporter.notice(message) },
      writer: {
        ...config.writer,
        parallelism,
        taskSize,
        vertexBatchSize: vertexLoader.batchSize,
        edgeBatchSize: edgeLoader.batchSize,
      },
    });
  } finally {
    await target?.close();
    await engine?.close();
    await ledger.close();
  }
}
