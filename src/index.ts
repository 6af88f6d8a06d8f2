// The library. What this file exports must keep working in every later release, so its types name nothing internal.
import { readConfig } from './config/config.js';
import { chooseTarget } from './config/targets/choice.js';
import { exportGraph as exportJob } from './jobs/export/export.js';
import { EXPORT_FORMATS } from './jobs/export/formats.js';
import { outputFolder } from './jobs/export/output-folder.js';
import { load as loadJob } from './jobs/load.js';
import type { Job } from './jobs/job.js';
import { verify as verifyJob } from './jobs/verify.js';
import { Refusal } from './support/errors.js';
import { silentReporter } from './support/reporter.js';

export { Refusal };

export interface GraphOptions {
  /** The path of the HOCON config. */
  readonly config: string;
  /** `path=value` pairs, as for `--set`. */
  readonly set?: readonly string[];
  /** A block of the config or an address, as for `--target`. */
  readonly target?: string;
  /** Stops the job at the next safe point. */
  readonly signal?: AbortSignal;
  readonly onNotice?: (message: string) => void;
}

export interface LoadOptions extends GraphOptions {
  /** yyyy-MM-dd. Default: yesterday in UTC. */
  readonly startdate?: string;
  readonly duration?: number;
  readonly delete?: boolean;
  readonly dryRun?: boolean;
}

interface Label {
  readonly kind: 'vertex' | 'edge';
  readonly label: string;
}

export interface LoadResult {
  /** What became of the rows of each day or table that was read. */
  readonly sources: readonly (Readonly<
    Record<'read' | 'written' | 'skipped' | 'filtered' | 'rejected', number>
  > & { readonly source: string })[];
  readonly changes: readonly (Label & Readonly<Record<'inserted' | 'updated' | 'deleted', number>>)[];
  readonly rejectedFile: string | null;
}

export interface VerifyOptions extends GraphOptions {
  readonly repair?: boolean;
}

export interface VerifyResult {
  /** The graph agrees with the ledger now. */
  readonly ok: boolean;
  readonly problems: readonly (Label & {
    readonly fault: string;
    readonly count: number;
    readonly examples: readonly string[];
  })[];
}

export interface ExportOptions extends GraphOptions {
  readonly out: string;
  /** Default: csv. */
  readonly format?: 'csv' | 'jsonl' | 'parquet' | 'graphml' | 'node-link' | 'neo4j-admin' | 'neptune' | 'rdf';
}

export interface ExportResult {
  /** Paths are below `out`. */
  readonly files: readonly { readonly path: string; readonly rows: number }[];
}

function jobOf({ config: file, set, target, signal, onNotice }: GraphOptions): Job {
  if (typeof file !== 'string') throw new Refusal('"config" must be the path of a config file.');
  const config = readConfig({ file, set });
  const seen = new Set<string>();
  const notice = (message: string): void => {
    if (!seen.has(message)) onNotice?.(message);
    seen.add(message);
  };
  return { config, target: chooseTarget(config, target), reporter: { ...silentReporter, notice }, signal };
}

/** As `grafink load`. A `Refusal` means that nothing was written. After any other error, the same call finishes the job. */
export async function load(options: LoadOptions): Promise<LoadResult> {
  const { sources, changes, rejectedFile } = await loadJob(jobOf(options), {
    ...options,
    label: undefined,
    offline: undefined,
  });
  return { sources, changes, rejectedFile };
}

/** As `grafink verify`. */
export async function verify(options: VerifyOptions): Promise<VerifyResult> {
  const { ok, problems } = await verifyJob(jobOf(options), options);
  return { ok, problems };
}

/** As `grafink export`. */
export async function exportGraph(options: ExportOptions): Promise<ExportResult> {
  const { out, format = 'csv' } = options;
  if (!EXPORT_FORMATS.includes(format))
    throw new Refusal(`"format" must be one of ${EXPORT_FORMATS.join(', ')}.`);
  const { files } = await exportJob(jobOf(options), { out: outputFolder(out), format });
  return { files: files.map(({ path, rows }) => ({ path, rows })) };
}
