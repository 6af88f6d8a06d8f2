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

/** The part of the schema with these edge labels and the vertex labels that they join or that are named. */
function partOf(
  schema: GraphSchema,
  edgeLabels: readonly string[],
  vertexLabels: readonly string[] = [],
): GraphSchema {
  const edges = schema.edges.filter(({ name }) => edgeLabels.includes(name));
  const names = [...vertexLabels, ...edges.flatMap(({ ends }) => ends.flatMap(({ from, to }) => [from, to]))];
  return { vertices: schema.vertices.filter(({ name }) => names.includes(name)), edges, indexes: [] };
}

/** Edges with the same ends and values cannot be told apart in the graph, so only a full comparison gets their number right. */
async function recountTwins(
  link: Link,
  history: History,
  writes: readonly Pick<StepRecord, 'label' | 'ends'>[],
): Promise<void> {
  if (link.target.capabilities.edgeIdentity !== 'own') return;
  const labels: string[] = [];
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
      labels.push(name);
  }
  if (labels.length > 0) await converge(link, history, partOf(history.schema, labels));
}

/** Notes that the target holds the whole history. */
export async function markSynced(link: Link, history: History): Promise<void> {
  await link.progress.save({
    synced: history.lastRun,
    pending: undefined,
    witnesses: await chooseWitnesses(link, history),
  });
  await link.progress.dropSteps();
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
  const hadDoubt = await writeSteps(link, target, history, pending, (position) =>
    link.progress.save({ pending: position }),
  );
  if (hadDoubt || isResumed) await recountTwins(link, history, pending.steps);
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
  const names = (isEdge: boolean): string[] =>
    deltas.filter((delta) => 'ends' in delta === isEdge).map(({ label }) => label.name);
  if (pending) {
    await converge(link, history, partOf(history.schema, names(true), names(false)));
  } else {
    await loadInBulk(link, target, history, deltas);
    await recountTwins(
      link,
      history,
      deltas.flatMap((delta) =>
        delta.op === 'deleteEdges' ? [{ label: delta.label.name, ends: delta.ends }] : [],
      ),
    );
  }
  await markSynced(link, history);
}
