import { tableOf } from '../engines/engine.js';
import { antiJoin } from '../engines/sql/building.js';
import { named, type VertexLabel } from '../graph/schema.js';
import { ID, NATIVE_ID } from '../graph/tables.js';
import { sameValue } from '../graph/values.js';
import { type History, ID_COLUMN, type Table } from '../ledger/history.js';
import { TargetProgress } from '../ledger/progress.js';
import type { Sentinel } from '../ledger/records.js';
import { groupBy } from '../support/collections.js';
import { Refusal, required } from '../support/errors.js';
import { type Sql, SQL } from '../support/sql.js';
import type { NativeId } from '../targets/contract/native-ids.js';
import { type SyncContext, wasFoundThere } from './context.js';
import type { Delta } from './delta.js';
import { nameVertex } from './naming.js';
import { withNativeIds } from './native-ids.js';
import { mapLabel } from './type-mapping.js';
import { locate } from './write/locating.js';
import { retrying } from './write/retry.js';

const SAMPLE_SIZE = 64;
/** An application may well delete fewer vertices than this, even if they are all that a run or a label has. */
const MANY = 10;

export const nativeIdOf = ({ id, ref }: Sentinel): NativeId => ref ?? BigInt(id);

function mappedLabel({ target }: SyncContext, history: History, name: string): VertexLabel {
  return mapLabel(required(named(history.schema.vertices, name), name), 'vertex', target.capabilities);
}

async function present(
  { target, retry }: SyncContext,
  label: VertexLabel,
  nativeIds: readonly NativeId[],
  ofAnyLabel = false,
  ids?: readonly bigint[],
): Promise<NativeId[]> {
  if (target.kind === 'bulk') return target.holds(label, nativeIds);
  const found = await retrying(retry, () => target.findVertices({ ...label, properties: [] }, nativeIds));
  const isOther = (i: number): boolean => !!ids && found[i]?.id !== undefined && found[i].id !== ids[i];
  return nativeIds.filter((_, i) => found[i] && (ofAnyLabel || found[i].label === label.name) && !isOther(i));
}

/** The first, the last, and some ids between. */
export async function sampleIds({ engine }: SyncContext, sql: Sql): Promise<bigint[]> {
  const [range] = await engine.rows(
    SQL`SELECT min(${ID}) AS low, max(${ID}) AS high, count(*) AS n FROM (${sql}) t`,
  );
  if (typeof range?.low !== 'bigint') return [];
  const step = (range.n as bigint) / BigInt(SAMPLE_SIZE) + 1n;
  const rows = await engine.rows(
    SQL`SELECT ${ID} FROM (${sql}) t WHERE ${ID} % ${step} = 0 LIMIT ${SAMPLE_SIZE}`,
  );
  return [...new Set([range.low, range.high as bigint, ...rows.map((row) => row[ID] as bigint)])];
}

/** The tables of the label's vertices that we wrote into the target, in runs up to `run`. */
function writtenTables(context: SyncContext, history: History, label: string, run: number): Table[] {
  return history
    .vertexTables(label)
    .filter((table) => table.op === 'insert' && table.run <= run && !wasFoundThere(context, table));
}

/** The ids in some of those tables that we have not deleted, and that the target has not refused. */
function stillThere(
  { progress }: SyncContext,
  history: History,
  label: string,
  tables: readonly Table[],
): Sql {
  const deletes = history.vertexTables(label).filter(({ op }) => op === 'delete');
  const refused = (progress.record.refused ?? [])
    .filter((table) => table.kind === 'vertex' && table.label === label)
    .map((table) => ({ ...table, op: 'delete' as const, columns: [ID_COLUMN] }));
  return antiJoin(
    history.select(tables, [ID_COLUMN]),
    history.select([...deletes, ...refused], [ID_COLUMN]),
    [ID],
  );
}

/** The first and the last of each label's vertices that we wrote and that still exist, among those that runs up to `run` loaded. */
export async function chooseSentinels(
  context: SyncContext,
  history: History,
  run = history.lastRun,
): Promise<Sentinel[]> {
  const sentinels: Sentinel[] = [];
  for (const { name: label } of history.schema.vertices) {
    const born = writtenTables(context, history, label, run);
    if (born.length === 0) continue;
    const live = stillThere(context, history, label, born);
    const ends = SQL`
      SELECT DISTINCT CASE side
      WHEN 0 THEN low
      ELSE high END AS ${ID}
      FROM (SELECT min(${ID}) AS low, max(${ID}) AS high FROM (${live}) t) r
      CROSS JOIN (SELECT 0 AS side UNION ALL SELECT 1) s WHERE low IS NOT NULL`;
    for (const row of await context.engine.rows(
      withNativeIds(context, history, ends, label, ID, NATIVE_ID),
    )) {
      const ref = row[NATIVE_ID];
      sentinels.push({ label, id: String(row[ID]), ...(typeof ref === 'string' && { ref }) });
    }
  }
  return sentinels;
}

export async function missingSentinel(
  context: SyncContext,
  history: History,
  sentinels: readonly Sentinel[],
): Promise<Sentinel | undefined> {
  for (const [label, group] of groupBy(sentinels, (sentinel) => sentinel.label)) {
    // A vertex that was adopted under another address of this graph carries no id of ours.
    const mayBeAdopted = history
      .vertexTables(label)
      .some((table) => table.foundIn !== undefined && !wasFoundThere(context, table));
    const ids = mayBeAdopted ? undefined : group.map(({ id }) => BigInt(id));
    const found = await present(
      context,
      mappedLabel(context, history, label),
      group.map(nativeIdOf),
      false,
      ids,
    );
    const missing = group.find((sentinel) => !found.includes(nativeIdOf(sentinel)));
    if (missing) return missing;
  }
  return undefined;
}

/** How many of a sample of the tables' vertices were looked for, and how many of those the graph lacks. */
async function sampleLosses(
  context: SyncContext,
  history: History,
  label: VertexLabel,
  tables: readonly Table[],
): Promise<{ sought: number; lost: number }> {
  const ids = await sampleIds(context, stillThere(context, history, label.name, tables));
  if (ids.length === 0) return { sought: 0, lost: 0 };
  const sql = await tableOf(
    context.engine,
    [ID_COLUMN],
    ids.map((id) => [id]),
  );
  return { sought: ids.length, lost: (await locate(context, history, label, sql))?.lost.rows ?? 0 };
}

/**
 * Whether the graph has lost more than an application would delete: all that we wrote, a whole label, or a whole run, as
 * after a restore from an older backup. `sentinel` is a vertex that it lacks.
 */
export async function findWipe(
  context: SyncContext,
  history: History,
): Promise<{ sentinel: Sentinel; isWiped: boolean } | undefined> {
  const { witnesses: sentinels, synced } = context.progress.record;
  const sentinel = await missingSentinel(context, history, sentinels);
  if (!sentinel) return undefined;
  let [sought, lost] = [0, 0];
  for (const label of history.schema.vertices) {
    const tables = writtenTables(context, history, label.name, synced);
    const all = await sampleLosses(context, history, label, tables);
    const latest = tables.filter(({ run }) => run === tables.at(-1)?.run);
    const samples =
      latest.length < tables.length ? [all, await sampleLosses(context, history, label, latest)] : [all];
    if (samples.some((sample) => sample.lost === sample.sought && sample.lost >= MANY))
      return { sentinel, isWiped: true };
    [sought, lost] = [sought + all.sought, lost + all.lost];
  }
  return lost === 0 ? undefined : { sentinel, isWiped: lost === sought && lost > 1 };
}

/** Refuses a graph that was wiped, or restored from an older backup. */
export async function checkNotWiped(context: SyncContext, history: History): Promise<void> {
  const { engine, target, reporter } = context;
  const { sentinel, isWiped } = (await findWipe(context, history)) ?? {};
  if (!sentinel) return;
  if (!isWiped)
    return reporter.notice(
      `Someone else has deleted vertices of ours from ${target.address}. "grafink verify" names them.`,
    );
  const name = await nameVertex(engine, history, sentinel.label, BigInt(sentinel.id));
  throw new Refusal(
    `${target.address} no longer has the vertex ${name}, nor the others that an earlier run wrote. Was the graph wiped or restored?\n` +
      'Run "grafink verify --repair" with this config to write what it lacks, or use a new dataPath to start again.',
  );
}

/** For a target that the ledger does not know yet: is it the Scala Grafink's graph, or a known one under another address? */
export async function recognise(context: SyncContext, history: History): Promise<void> {
  const { progress, target } = context;
  if (!progress.isNew) return;
  for (const table of history.tables.filter(
    ({ isInherited, isFixed, kind }) => isInherited && !isFixed && kind === 'vertex',
  )) {
    const label = mappedLabel(context, history, table.label);
    if (target.nativeIdAssigner?.(label)) continue;
    if (
      (await present(context, label, await sampleIds(context, history.select([table], [ID_COLUMN])))).length >
      0
    )
      progress.set({ isInherited: true });
  }
  for (const other of await TargetProgress.all(context.ledger)) {
    const { witnesses: sentinels, refs, refsUpTo, address } = other.record;
    if (
      other.kind !== progress.kind ||
      !sentinels.some(({ ref }) => ref !== undefined) ||
      (await missingSentinel(context, history, sentinels))
    )
      continue;
    context.reporter.notice(`${target.address} holds the same vertices as ${address}.`);
    progress.set({ refs, refsUpTo });
  }
}

async function takenId(
  context: SyncContext,
  history: History,
  delta: Delta & { label: VertexLabel },
): Promise<NativeId | undefined> {
  const { engine, target, progress, retry } = context;
  const tables = history
    .vertexTables(delta.label.name)
    .filter(
      (table) => table.op === 'insert' && table.run > progress.reached && !wasFoundThere(context, table),
    );
  const idsOf = (isFixed: boolean): Sql =>
    history.select(
      tables.filter((table) => !!table.isFixed === isFixed),
      [ID_COLUMN],
    );
  const fixed = await sampleIds(context, idsOf(true));
  const ids = [...(await sampleIds(context, idsOf(false))), ...(target.kind === 'bulk' ? fixed : [])];
  const rowsOf = (some: readonly bigint[]): Sql =>
    withNativeIds(
      context,
      history,
      SQL`SELECT * FROM (${delta.sql}) t WHERE ${ID} IN (${[SQL`NULL`, ...some]})`,
      delta.label.name,
      ID,
      NATIVE_ID,
    );
  if (target.nativeIdAssigner?.(delta.label)) {
    const nativeIds = (
      await engine.rows(
        SQL`SELECT ${NATIVE_ID} FROM (${rowsOf([...ids, ...fixed])}) t WHERE ${NATIVE_ID} IS NOT NULL`,
      )
    ).map((row) => row[NATIVE_ID] as string);
    return progress.isNew && nativeIds.length > 0
      ? (await present(context, delta.label, nativeIds))[0]
      : undefined;
  }
  const [taken] = ids.length > 0 ? await present(context, delta.label, ids, true) : [];
  if (taken !== undefined || target.kind === 'bulk') return taken;
  // Beside an application that chooses ids too, a sample would miss the one that a server overwrites without a word.
  for await (const page of delta.label.key && !progress.isNew ? engine.stream(idsOf(false)) : []) {
    const [other] = await present(
      context,
      delta.label,
      page.map(([id]) => id as bigint),
      true,
    );
    if (other !== undefined) return other;
  }
  if (fixed.length === 0) return undefined;
  // Two loaders may feed one graph, and both bring the same fixed vertices.
  const rows = await engine.rows(rowsOf(fixed));
  const found = await retrying(retry, () =>
    target.findVertices(
      delta.label,
      rows.map((row) => row[ID] as bigint),
    ),
  );
  const differs = (row: (typeof rows)[number], i: number): boolean =>
    !!found[i] &&
    (found[i].label !== delta.label.name ||
      !sameValue(
        found[i].values,
        delta.label.properties.map(({ name }) => row[name] ?? null),
      ));
  return rows.find(differs)?.[ID] as bigint | undefined;
}

/** Notices a graph that already holds the ids that are about to be written. */
export async function checkIdsAreFree(
  context: SyncContext,
  history: History,
  deltas: readonly Delta[],
): Promise<void> {
  for (const delta of deltas) {
    const taken = delta.op === 'insertVertices' ? await takenId(context, history, delta) : undefined;
    if (taken === undefined) continue;
    throw new Refusal(
      [
        `${context.target.address} already has a vertex with the id ${taken}, ` +
          'which this ledger has not written there. Nothing was written.',
        '  - If another ledger loaded it, set dataPath to that ledger.',
        '  - If this ledger loaded it under another address, run "grafink verify --repair" once.',
        "  - If it is other people's data, raise idManager.spark.reservedIdSpace above their highest id, or load another graph.",
      ].join('\n'),
    );
  }
}
