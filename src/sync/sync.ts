import { countRows } from '../engines/engine.js';
import { type GraphSchema, named } from '../graph/schema.js';
import { DST, ID, RANK, REF, SRC } from '../graph/tables.js';
import { EDGE_COLUMNS, type History } from '../ledger/history.js';
import type { Pending, StepRecord } from '../ledger/records.js';
import { columnNames } from '../sql/building.js';
import type { RowTarget } from '../targets/target.js';
import { retrying } from '../writer/retry.js';
import { assignNewRefs, converge, loadInBulk } from './applying.js';
import { type Delta, deltasOf } from './changes.js';
import { fitSchema } from './fitting.js';
import type { Link } from './link.js';
import { chooseWitnesses, missingWitness } from './probe.js';
import { storeSteps, writeSteps } from './steps.js';

type Write = Pick<StepRecord, 'label' | 'ends'>;

/** The part of the schema that some writes touch, with the vertex labels at the ends of its edges. */
function partTouched(schema: GraphSchema, writes: readonly Write[]): GraphSchema {
  const edges = schema.edges.filter(({ name }) => writes.some(({ label, ends }) => ends && label === name));
  const names = [
    ...writes.filter(({ ends }) => !ends).map(({ label }) => label),
    ...edges.flatMap(({ ends }) => ends.flatMap(({ from, to }) => [from, to])),
  ];
  return { vertices: schema.vertices.filter(({ name }) => names.includes(name)), edges, indexes: [] };
}

/** Edges with the same ends and values cannot be told apart in the graph, so only a full comparison gets their number right. */
async function recountTwins(link: Link, history: History, writes: readonly Write[]): Promise<void> {
  if (link.target.capabilities.edgeIdentity !== 'own') return;
  const withTwins: Write[] = [];
  for (const { label: name, ends } of writes) {
    const label = named(history.schema.edges, name);
    if (
      !ends ||
      !label ||
      (label.rank !== undefined && named(label.properties, label.rank)) ||
      !history.edgeTables(name, ends).some((table) => !table.isDerived)
    )
      continue;
    const all = history.select(
      history.edgeTables(name, ends).filter(({ op }) => op === 'insert'),
      [...EDGE_COLUMNS, ...label.properties],
    );
    const list = [SRC, DST, ...columnNames(link.engine.dialect, label.properties)].join(', ');
    if (
      (await countRows(
        link.engine,
        `SELECT ${SRC} FROM (${all}) t GROUP BY ${list} HAVING count(DISTINCT ${RANK}) > 1`,
      )) > 0
    )
      withTwins.push({ label: name, ends });
  }
  if (withTwins.length > 0) await converge(link, history, partTouched(history.schema, withTwins));
}

/** Notes that the target holds the whole history. */
export async function markSynced(link: Link, history: History): Promise<void> {
  const steps = link.progress.record.pending?.steps ?? [];
  await link.progress.save({
    synced: history.lastRun,
    pending: undefined,
    witnesses: await chooseWitnesses(link, history),
  });
  await link.progress.dropSteps(link.engine, steps);
}

/** Whether the saved position still holds: the graph has what it says is done, and no later run takes anything back. */
async function canResume(
  link: Link,
  history: History,
  { upTo, steps, step, done }: Pending,
): Promise<boolean> {
  if (steps.length === 0 || history.tables.some((table) => table.run > upTo && table.op !== 'insert'))
    return false;
  const written = steps.slice(0, done > 0 ? step + 1 : step).find(({ op }) => op === 'insertVertices');
  if (!written) return true;
  const [row] = await link.engine.rows(
    `SELECT ${ID}, ${REF} FROM ${link.engine.dialect.table(history.pathOf(written))} LIMIT 1`,
  );
  return !(await missingWitness(link, history, [
    {
      label: written.label,
      id: String(row?.[ID]),
      ref: (row?.[REF] as string | null) ?? undefined,
    },
  ]));
}

async function finishSteps(
  link: Link,
  target: RowTarget,
  history: History,
  pending: Pending,
  isResumed: boolean,
): Promise<void> {
  const outcomes = await writeSteps(link, target, history, pending, (position) =>
    link.progress.save({ pending: position }),
  );
  // A worker that Spark gave up on may have gone on writing beside its successor.
  const rerun = [...outcomes].filter(([, outcome]) => outcome === 'rerun').map(([step]) => step);
  if (rerun.length > 0) {
    link.reporter.notice('Spark ran some tasks again, so their labels are compared with the graph.');
    await converge(link, history, partTouched(history.schema, rerun));
  }
  if (isResumed || [...outcomes.values()].some((outcome) => outcome !== 'clean'))
    await recountTwins(link, history, pending.steps);
  await markSynced(link, history);
}

/**
 * Brings the target to the end of a committed history. `deltas` are those of `deltasOf`. Whenever this is cut short,
 * calling it again finishes the job.
 */
export async function sync(link: Link, history: History, deltas: readonly Delta[]): Promise<void> {
  const { target, progress, retry } = link;
  const { pending, synced } = progress.record;
  await retrying(retry, () => target.applySchema(fitSchema(history.schema, target.capabilities)));
  if (pending && target.kind === 'rows' && (await canResume(link, history, pending))) {
    await finishSteps(link, target, history.upTo(pending.upTo), pending, true);
    return pending.upTo === history.lastRun ? undefined : sync(link, history, await deltasOf(link, history));
  }
  if (deltas.length === 0) {
    if (target.kind === 'bulk') await target.load([], () => undefined);
    return markSynced(link, history);
  }
  await assignNewRefs(link, history, deltas);
  const steps = target.kind === 'rows' ? await storeSteps(link, history, deltas, pending !== undefined) : [];
  const next: Pending = { upTo: history.lastRun, steps, step: 0, done: 0, sent: 0 };
  await progress.save({ pending: next, witnesses: await chooseWitnesses(link, history, synced) });
  if (target.kind === 'rows') return finishSteps(link, target, history, next, false);
  const writes = deltas.map((delta) => ({ ...delta, label: delta.label.name }));
  if (pending) {
    await converge(link, history, partTouched(history.schema, writes));
  } else {
    await loadInBulk(link, target, history, deltas);
    await recountTwins(
      link,
      history,
      writes.filter(({ op }) => op === 'deleteEdges'),
    );
  }
  await markSynced(link, history);
}
