import { dataPathOf } from '../config/config.js';
import { EMPTY_SCHEMA } from '../graph/schema.js';
import { clearDeletedRows } from '../ledger/clearing.js';
import { daysFrom } from '../reader/listing.js';
import { REJECTED_COLUMNS } from '../reader/rejections.js';
import { messageOf, Refusal } from '../support/errors.js';
import { plural } from '../support/text.js';
import { admit } from '../sync/admission.js';
import { type Delta, deltasOf } from '../sync/changes.js';
import { fitSchema, fittingNotices } from '../sync/fitting.js';
import { viewOf } from '../sync/link.js';
import { checkIdsAreFree, checkNotWiped, recognise } from '../sync/probe.js';
import { sync } from '../sync/sync.js';
import { retrying } from '../writer/retry.js';
import { planDeletion } from './deletion.js';
import { planDerivedEdges, planInheritedEdges } from './edge-processor.js';
import { planFixedVertices } from './fixed-vertices.js';
import { counterOf } from './id-manager.js';
import { checkDatedColumns, newPlan } from './input-check.js';
import type { Plan } from './plan.js';
import { writeRejectedFile } from './rejected-file.js';
import { adoptScalaStore, findScalaStore } from './scala-store.js';
import { loadDeclaredSchema, loadIndexes } from './schema-loader.js';
import { type Job, type Session, withSession } from './session.js';
import { changesOf, type Summary } from './summary.js';
import { planEdgeTable } from './tables/edge-table.js';
import { readTable } from './tables/table-run.js';
import { planVertexTable } from './tables/vertex-table.js';
import { planDays } from './vertex-processor.js';

export interface LoadOptions {
  /** yyyy-MM-dd. Default: yesterday in UTC. */
  readonly startdate?: string | undefined;
  readonly duration?: number | undefined;
  readonly delete?: boolean | undefined;
  readonly dryRun?: boolean | undefined;
}

/** The stages of a run, in order. They only fill the draft. */
async function planRun(plan: Plan, days: readonly string[], isDelete: boolean): Promise<void> {
  const { session, draft } = plan;
  const { job, reader } = session.config;
  const store = await findScalaStore(plan);
  if (!isDelete || store) loadDeclaredSchema(plan);
  if (store) await adoptScalaStore(plan, store);
  if (!session.connectionError) await recognise(session, draft.history);
  const fixed = !isDelete || store ? await planFixedVertices(plan, store !== undefined) : [];
  if (isDelete) return planDeletion(plan, days);
  await planInheritedEdges(plan, fixed);
  if (reader) await planDays(plan, days);
  for (const table of job.vertices) await readTable(plan, 'vertices', job.vertices, table, planVertexTable);
  for (const table of job.edges) await readTable(plan, 'edges', job.edges, table, planEdgeTable);
  await planDerivedEdges(plan, fixed);
  loadIndexes(plan);
}

/** Checks the draft against what the target holds and can hold, and returns what the target would be sent. */
async function checkRun({ session, draft }: Plan): Promise<Delta[]> {
  const { target, retry, progress, reporter } = session;
  const history = viewOf(session, draft.isEmpty ? draft.before : draft.history);
  if (history.lastRun === progress.record.synced) return [];
  const deltas = await deltasOf(session, history);
  const isTyped = !session.connectionError && target.capabilities.typeScope !== 'none';
  await admit(
    session,
    history,
    deltas,
    isTyped
      ? await retrying(retry, () => target.describe(fitSchema(history.schema, target.capabilities)))
      : EMPTY_SCHEMA,
  );
  if (!session.connectionError) await checkIdsAreFree(session, history, deltas);
  const said =
    progress.record.synced > 0
      ? fittingNotices(history.upTo(progress.record.synced).schema, target.capabilities)
      : [];
  for (const notice of fittingNotices(history.schema, target.capabilities))
    if (!said.includes(notice)) reporter.notice(notice);
  if (progress.record.pending)
    reporter.notice(`An earlier write to ${target.address} did not finish. This run completes it.`);
  else if (progress.record.synced < draft.before.lastRun)
    reporter.notice(
      `${target.address} lacks ${plural(draft.before.lastRun - progress.record.synced, 'earlier run')} of the ledger. This run brings it up to date.`,
    );
  return deltas;
}

async function commitAndWrite(
  { session, draft, rejections }: Plan,
  deltas: readonly Delta[],
): Promise<string | null> {
  const { ledger, engine, progress } = session;
  const rejected = await rejections.finish();
  if (rejected && !draft.isEmpty)
    draft.set({ rejected: (await draft.store(rejected, REJECTED_COLUMNS)).path });
  const file = rejected
    ? await writeRejectedFile(session, draft.isEmpty ? draft.before.lastRun : draft.run.number, rejected)
    : null;
  session.retry.signal?.throwIfAborted();
  if (!draft.isEmpty) await draft.commit();
  const history = viewOf(session, ledger.history(engine.dialect));
  if (progress.record.synced < history.lastRun) await sync(session, history, deltas);
  await clearDeletedRows(ledger, engine);
  return file;
}

export async function loadInSession(session: Session, options: LoadOptions): Promise<Summary> {
  const started = performance.now();
  const { config, target, ledger, engine, connectionError } = session;
  const { dryRun = false, delete: isDelete = false } = options;
  const days = daysFrom(options.startdate, options.duration ?? 1);
  if (connectionError && !dryRun) {
    // A config that does not fit its files would fail once the server is back, so that is said first.
    if (config.reader && !isDelete) await checkDatedColumns(session, days, true);
    throw connectionError as Error;
  }
  if (connectionError)
    session.reporter.notice(`${messageOf(connectionError)} The dry run goes on without the graph.`);
  else await checkNotWiped(session, ledger.history(engine.dialect));
  const plan = newPlan(session, await counterOf(config, dryRun));
  await planRun(plan, days, isDelete);
  const deltas = await checkRun(plan);
  const rejectedFile = dryRun ? null : await commitAndWrite(plan, deltas);
  const { number, accounts, schema } = plan.draft.run;
  const seconds = Math.round(performance.now() - started) / 1000;
  return {
    target: target.address,
    dryRun,
    run: dryRun || plan.draft.isEmpty ? null : number,
    sources: accounts,
    changes: changesOf(deltas),
    rejectedFile,
    schema,
    seconds,
  };
}

/** Plans a run in full, checks it, commits it to the ledger in one step, and only then writes to the target. */
export async function load(job: Job, options: LoadOptions): Promise<Summary> {
  const { reader, job: settings } = job.config;
  if (!reader && settings.vertices.length + settings.edges.length === 0)
    throw new Refusal('The config has nothing to load. It needs "reader", job.vertices or job.edges.');
  if (options.delete && !reader)
    throw new Refusal(
      '--delete removes days of the dated reader. To delete rows of a table, load them with mode = delete.',
    );
  dataPathOf(job.config);
  return withSession(job, { access: options.dryRun ? 'read' : 'write', mayBeOffline: true }, (session) =>
    loadInSession(session, options),
  );
}
