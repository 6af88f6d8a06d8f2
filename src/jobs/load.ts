import { dataPathOf } from '../config/config.js';
import { clearDeletedRows } from '../ledger/clearing.js';
import { compact, MOST_MERGED } from '../ledger/compaction.js';
import type { History } from '../ledger/history.js';
import { checkDatedColumns } from '../pipeline/days/columns.js';
import { planDeletion } from '../pipeline/days/deletion.js';
import { restoreEdges } from '../pipeline/days/reloading.js';
import { adoptScalaStore, findScalaStore } from '../pipeline/days/scala-store.js';
import { deriveEdges, deriveInheritedEdges, processEdges } from '../pipeline/edge-processor.js';
import { planFixedVertices } from '../pipeline/fixed-vertices.js';
import { graphMappings } from '../pipeline/graph-files.js';
import { counterOf } from '../pipeline/id-manager.js';
import { forgetLabel, planLabelDeletion } from '../pipeline/label-deletion.js';
import { type Mapping, mappingsOf } from '../pipeline/mapping.js';
import { newPlan, type Plan } from '../pipeline/plan.js';
import { readMapping } from '../pipeline/reader.js';
import { loadDeclaredSchema, loadIndexes, noteUnnamedLabels } from '../pipeline/schema-loader.js';
import type { Session } from '../pipeline/session.js';
import { processVertices } from '../pipeline/vertex-processor.js';
import { daysFrom } from '../sources/day-folders.js';
import { REJECTED_COLUMNS } from '../sources/rejections.js';
import { firstLineOf, messageOf, Refusal } from '../support/errors.js';
import type { Sql } from '../support/sql.js';
import { plural } from '../support/text.js';
import { viewOf } from '../sync/context.js';
import type { Delta } from '../sync/delta.js';
import { countDetachedEdges } from '../sync/detached-edges.js';
import { compactNativeIds } from '../sync/native-ids.js';
import { acceptImport } from '../sync/offline/accepting.js';
import { beginImport, checkImport, writeImport } from '../sync/offline/writing.js';
import type { Outcome } from '../sync/outcome.js';
import { checkedDeltas } from '../sync/preflight.js';
import { checkIdsAreFree, checkNotWiped, recognise } from '../sync/sentinels.js';
import { isBehind, sync } from '../sync/sync.js';
import { typeMappingNotices } from '../sync/type-mapping.js';
import { effectOf } from '../sync/write/task.js';
import { newOutcome, reportRefused, writeRejectedFile } from './bad-rows.js';
import { type Job, withSession } from './job.js';
import { summarise, type Summary } from './summary.js';

export interface LoadOptions {
  /** yyyy-MM-dd. Default: yesterday in UTC. */
  readonly startdate?: string | undefined;
  readonly duration?: number | undefined;
  readonly delete?: boolean | undefined;
  /** With `delete`: the label to take back, instead of days. */
  readonly label?: string | undefined;
  readonly dryRun?: boolean | undefined;
  /** The folder in which to write the files of the target's own importer, instead of reaching the target. */
  readonly offline?: string | undefined;
}

/** Runs the five stages. They only fill the draft. */
async function planRun(plan: Plan, days: readonly string[], isDelete: boolean): Promise<void> {
  const { session, draft } = plan;
  const store = await findScalaStore(plan);
  if (!isDelete || store) await loadDeclaredSchema(plan);
  if (store) await adoptScalaStore(plan, store);
  if (!session.connectionError) await recognise(session, draft.history);
  const fixed = !isDelete || store ? await planFixedVertices(plan, store !== undefined) : [];
  if (isDelete) return planDeletion(plan, days);
  await deriveInheritedEdges(plan, fixed);
  const mappings = mappingsOf(plan, days);
  const read = (mapping: Mapping): Promise<void> =>
    mapping.kind === 'vertex'
      ? readMapping(plan, mapping, processVertices)
      : readMapping(plan, mapping, processEdges, (loaded) => restoreEdges(plan, mapping, loaded));
  for (const mapping of mappings.filter(({ kind }) => kind === 'vertex')) await read(mapping);
  for await (const mapping of graphMappings(plan)) await read(mapping);
  for (const mapping of mappings.filter(({ kind }) => kind === 'edge')) await read(mapping);
  await deriveEdges(plan, fixed);
  loadIndexes(plan);
  noteUnnamedLabels(plan, mappings);
}

/** The ledger with the draft in it, as it applies to the target. */
const historyOf = ({ session, draft }: Plan): History =>
  viewOf(session, draft.isEmpty ? draft.before : draft.history);

/** Checks the draft against what the target holds and can hold, and returns what the target would be sent. */
async function checkRun(plan: Plan, outcome: Outcome): Promise<Delta[]> {
  const { session, draft } = plan;
  const { target, progress, reporter } = session;
  const history = historyOf(plan);
  if (!isBehind(session, history)) return [];
  const deltas = await checkedDeltas(session, history);
  if (!session.connectionError) await checkIdsAreFree(session, history, deltas);
  outcome.detachedEdges = await countDetachedEdges(session, history, deltas);
  const said =
    progress.record.synced > 0
      ? typeMappingNotices(history.upTo(progress.record.synced).schema, target.capabilities)
      : [];
  for (const notice of typeMappingNotices(history.schema, target.capabilities))
    if (!said.includes(notice)) reporter.notice(notice);
  if (progress.record.pending)
    reporter.notice(`An earlier write to ${target.address} did not finish. This run completes it.`);
  else if (progress.record.synced < draft.before.lastRun)
    reporter.notice(
      `${target.address} lacks ${plural(draft.before.lastRun - progress.record.synced, 'earlier run')} of ` +
        'the ledger. This run brings it up to date.',
    );
  return deltas;
}

/** Makes the run part of the ledger. Returns its bad rows, if there are any, as a query and as a file. */
async function commitRun(plan: Plan): Promise<{ sql: Sql; file: string } | undefined> {
  const { session, draft, rejections } = plan;
  const sql = await rejections.finish();
  if (sql && !draft.isEmpty) draft.set({ rejected: (await draft.store(sql, REJECTED_COLUMNS)).path });
  const rejected = sql ? { sql, file: await writeRejectedFile(plan, sql) } : undefined;
  session.retry.signal?.throwIfAborted();
  if (!draft.isEmpty) await draft.commit();
  return rejected;
}

/** Sends the target what it lacks of the ledger. */
async function syncRun({ session }: Plan, deltas: readonly Delta[], outcome: Outcome): Promise<void> {
  const { ledger, engine } = session;
  const history = viewOf(session, ledger.history(engine.dialect));
  if (isBehind(session, history)) await sync(session, history, deltas, outcome);
  await clearDeletedRows(ledger, engine);
}

/** The graph is whole by now, so a failure here does not fail the load. */
async function tidyLedger(session: Session): Promise<void> {
  const { ledger, engine, reporter, retry } = session;
  try {
    await compactNativeIds(session, ledger.history(engine.dialect));
    await compact(ledger, engine);
  } catch (error) {
    retry.signal?.throwIfAborted();
    reporter.notice(
      `The load is complete, but the ledger could not be compacted. The next load tries again. (${firstLineOf(error)})`,
    );
  }
}

/** The four steps of every change to a graph: plan, check, commit and sync. A refusal before the commit changes nothing. */
export async function runPlan(
  plan: Plan,
  fill: () => Promise<void>,
  { dryRun, started, offline }: { dryRun: boolean; started: number; offline?: string | undefined },
): Promise<Summary> {
  const { session, draft } = plan;
  const outcome = newOutcome(session);
  const summary = (rejectedFile: string | null): Summary =>
    summarise(plan, outcome, { dryRun, started, rejectedFile });
  try {
    await fill().finally(() => session.databases.close());
    const deltas = await checkRun(plan, outcome);
    if (offline !== undefined)
      await checkImport(session, historyOf(plan), deltas, dryRun ? undefined : offline);
    if (dryRun) {
      // A claim changes the graph only where someone else has set its property, which a dry run does not look for.
      for (const delta of deltas.filter(({ ifMissing }) => ifMissing !== 'skip'))
        outcome.count(delta, { [effectOf(delta)]: delta.rows });
      return summary(null);
    }
    const { synced } = session.progress.record;
    const rejected = await commitRun(plan);
    if (offline !== undefined) {
      const files = await writeImport(session, historyOf(plan), deltas, offline);
      await tidyLedger(session);
      return { ...summary(rejected?.file ?? null), offline: files };
    }
    await syncRun(plan, deltas, outcome);
    const hasRefused = outcome.setAside.length > 0;
    const file = hasRefused
      ? await reportRefused(plan, outcome, { rejected: rejected?.sql, synced })
      : rejected?.file;
    await tidyLedger(session);
    return summary(file ?? null);
  } finally {
    await draft.discard();
  }
}

export async function loadInSession(session: Session, options: LoadOptions): Promise<Summary> {
  const started = performance.now();
  const { config, ledger, engine, connectionError } = session;
  const { dryRun = false, delete: isDelete = false, offline } = options;
  const days = daysFrom(options.startdate, options.duration ?? 1);
  if (offline !== undefined) beginImport(session, ledger.history(engine.dialect));
  else if (connectionError && !dryRun) {
    // A config that does not fit its files would fail once the server is back, so that is said first.
    if (config.reader && !isDelete) await checkDatedColumns(session, days, true);
    throw connectionError as Error;
  }
  // A ledger that has fallen far behind, as one of format 1, may have more tables than a load can read.
  if (!dryRun && ledger.records.length > MOST_MERGED) await compact(ledger, engine, MOST_MERGED);
  if (!connectionError) {
    await acceptImport(session, ledger.history(engine.dialect));
    await checkNotWiped(session, ledger.history(engine.dialect));
  } else if (offline === undefined)
    session.reporter.notice(`${messageOf(connectionError)} The dry run goes on without the graph.`);
  const plan = newPlan(session, await counterOf(config, dryRun));
  const { label } = options;
  if (label === undefined)
    return runPlan(plan, () => planRun(plan, days, isDelete), { dryRun, started, offline });
  const summary = await runPlan(plan, () => planLabelDeletion(plan, label), { dryRun, started });
  if (!dryRun) await forgetLabel(session, label);
  return summary;
}

/** Plans a run in full, checks it, commits it to the ledger in one step, and only then writes to the target. */
export async function load(job: Job, options: LoadOptions): Promise<Summary> {
  const { reader, job: settings } = job.config;
  if (!reader && settings.vertices.length + settings.edges.length + settings.graphs.length === 0)
    throw new Refusal(
      'The config has nothing to load. It needs "reader", job.vertices, job.edges or job.graphs.',
    );
  if (
    options.label !== undefined &&
    (!options.delete || (options.startdate ?? options.duration) !== undefined)
  )
    throw new Refusal(
      '--label goes with --delete, and takes back the whole label, so it takes no --startdate or --duration.',
    );
  if (options.delete && options.label === undefined && !reader)
    throw new Refusal(
      '--delete removes days of the dated reader. To delete rows of a table, load them with mode = delete, or add --label.',
    );
  if (options.delete && options.offline !== undefined)
    throw new Refusal('--offline is for a first load, so it does not go with --delete.');
  dataPathOf(job.config);
  const connection = options.offline === undefined ? 'optional' : 'none';
  return withSession(job, { access: options.dryRun ? 'read' : 'write', connection }, (session) =>
    loadInSession(session, options),
  );
}
