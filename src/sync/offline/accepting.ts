// The second half of an offline load: the next load makes sure that the graph is the import, and goes on from there.
import { firstRow } from '../../engines/engine.js';
import { antiJoin } from '../../engines/sql/building.js';
import { ID, NATIVE_ID } from '../../graph/tables.js';
import { sameValue } from '../../graph/values.js';
import { type Elements, type History, identityColumns, identityOf } from '../../ledger/history.js';
import { TargetProgress } from '../../ledger/progress.js';
import type { ImportRecord, RefusedRecord } from '../../ledger/records.js';
import { Refusal, required } from '../../support/errors.js';
import { type Sql, SQL } from '../../support/sql.js';
import { formatCount, plural } from '../../support/text.js';
import type { RowTarget } from '../../targets/contract/target.js';
import { refusedTables, type SyncContext } from '../context.js';
import { narrowed } from '../delta.js';
import { nameElement } from '../naming.js';
import { withNativeIds } from '../native-ids.js';
import { compare } from '../repair/comparison.js';
import { chooseSentinels, sampleIds } from '../sentinels.js';
import { convertAll, mapLabel, mapSchema } from '../type-mapping.js';
import { retrying } from '../write/retry.js';
import { readStamp, removeStamp, stampOf } from './stamp.js';
import { totalsOf } from './writing.js';

interface Import {
  readonly target: RowTarget;
  readonly record: ImportRecord;
}

function importOf({ target, progress }: SyncContext): Import | undefined {
  const record = progress.record.import;
  return record && target.kind === 'rows' ? { target, record } : undefined;
}

function notImported({ target, record }: Import, finding: string): Refusal {
  return new Refusal(
    [
      `${target.address} ${finding}`,
      'No row was written. Do one of these, and then load again:',
      `  - Import the latest files into a new database: ${record.command}`,
      '  - Run "grafink verify --repair", which writes what the graph lacks without the importer.',
    ].join('\n'),
  );
}

/** The rows of a query without those that the files left to the next load. */
function withoutDeferred(context: SyncContext, history: History, elements: Elements, sql: Sql): Sql {
  const tables = refusedTables(context, elements);
  if (tables.length === 0) return sql;
  return antiJoin(sql, history.select(tables, identityColumns(elements)), identityOf(elements));
}

async function hasAllCounts({ retry }: SyncContext, { target, record }: Import): Promise<boolean> {
  for (const { kind, label, rows } of record.counts)
    if ((await retrying(retry, async () => target.count?.(kind, label))) !== rows) return false;
  return true;
}

/** Whether some vertices of each label have their values. A cluster may have been given only some of the importer's shards. */
async function hasSample(context: SyncContext, { target }: Import, history: History): Promise<boolean> {
  const { engine, retry } = context;
  const { printedDecimals } = target.capabilities;
  const tolerance = printedDecimals === undefined ? 0 : 10 ** -printedDecimals;
  for (const own of history.schema.vertices) {
    const label = mapLabel(own, 'vertex', target.capabilities);
    const live = withoutDeferred(context, history, { label }, history.liveVertices(own.name, own.properties));
    const sample = SQL`SELECT ${[ID, ...convertAll(engine.dialect, own.properties, label.properties)]}
      FROM (${live}) t WHERE ${ID} IN (${[SQL`NULL`, ...(await sampleIds(context, live))]})`;
    const rows = await engine.rows(withNativeIds(context, history, sample, own.name, ID, NATIVE_ID));
    const nativeIds = rows.map((row) => (row[NATIVE_ID] ?? row[ID]) as string | bigint);
    const found = await retrying(retry, () => target.findVertices(label, nativeIds));
    const agrees = (row: (typeof rows)[number], i: number): boolean =>
      !!found[i] &&
      sameValue(
        found[i].values,
        label.properties.map(({ name }) => row[name] ?? null),
        tolerance,
      );
    if (!rows.every(agrees)) return false;
  }
  return true;
}

/** Compares every element, and gives a line for each kind of difference. Other people's elements are none. */
async function listDifferences(context: SyncContext, history: History): Promise<string[]> {
  const { engine } = context;
  const lines: string[] = [];
  for (const { fault, delta: all } of (await compare(context, history)).differences) {
    for (const delta of await narrowed(engine, all, withoutDeferred(context, history, all, all.sql))) {
      const example = await nameElement(
        engine,
        history,
        delta,
        required(await firstRow(engine, delta.sql), 'a row'),
      );
      lines.push(`  - ${formatCount(delta.rows)} ${fault}, such as ${example}`);
    }
  }
  return lines;
}

async function prepare(
  { retry }: SyncContext,
  { target }: Import,
  history: History,
  highest?: bigint,
): Promise<void> {
  const schema = mapSchema(history.schema, target.capabilities);
  await retrying(retry, async () => target.importer?.accept(schema, highest));
  await retrying(retry, () => target.applySchema(schema));
}

/** Refuses a graph that is not the whole import. `history` ends at the import's run. */
async function checkImported(
  context: SyncContext,
  found: Import,
  history: History,
  isDryRun: boolean,
): Promise<void> {
  const { target, record } = found;
  const stamp = await readStamp(context, target, record.stamped);
  if (stamp === undefined)
    throw notImported(
      found,
      'does not hold the files of the offline load. The importer has not run, was cut short, or read other files.\n' +
        'If the server has only just started, try again in a moment.',
    );
  if (stamp !== stampOf(context.ledger, record.run))
    throw notImported(
      found,
      `was imported from other files (${stamp}) than those of the last offline load (${stampOf(context.ledger, record.run)}).`,
    );
  const isCounted = await hasAllCounts(context, found);
  if (!isDryRun) await prepare(context, found, history, BigInt(record.highestId));
  if (isCounted && (await hasSample(context, found, history))) return;
  const lines = await listDifferences(context, history);
  if (lines.length > 0)
    throw notImported(
      found,
      `differs from the files of the offline load. The import was cut short, or has been changed since.\n${lines.join('\n')}`,
    );
}

/** Files may have been written before the server's address was known. A graph with their stamp then takes over their record. */
export async function findImport(context: SyncContext, history: History): Promise<void> {
  const { engine, ledger, progress, target } = context;
  if (!progress.isNew || target.kind !== 'rows' || !target.importer) return;
  for (const other of await TargetProgress.all(ledger)) {
    const { import: record, synced, pending, refs, refsUpTo, refused: deferred = [] } = other.record;
    if (!record || other.kind !== progress.kind) continue;
    if (!(await readStamp(context, target, record.stamped))?.endsWith(ledger.id)) continue;
    progress.set({ refs, refsUpTo, import: { ...record, isAccepted: synced > 0 } });
    if (synced > 0) return;
    const refused: RefusedRecord[] = [];
    for (const table of deferred) {
      // A target removes such a table once it has taken the rows, so each needs its own.
      const sql = SQL`SELECT * FROM ${engine.dialect.table(history.pathOf(table))}`;
      refused.push(ledger.isLocked ? { ...table, ...(await progress.store(engine, 'refused', sql)) } : table);
    }
    return progress.set({ pending, refused });
  }
}

/** Takes the stamp off a graph that is known to agree with the ledger. */
export async function closeImport(context: SyncContext): Promise<void> {
  const found = importOf(context);
  if (!found) return;
  await removeStamp(context, found.target, found.record.stamped);
  await context.progress.save({ import: { ...found.record, isAccepted: true } });
}

/** Before a repair: gives a graph that was imported, from whichever files, what it would get from `acceptImport`. */
export async function prepareImported(context: SyncContext, history: History): Promise<void> {
  const found = importOf(context);
  const stamp = found && (await readStamp(context, found.target, found.record.stamped));
  if (!found || stamp === undefined) return;
  const isLatest = stamp === stampOf(context.ledger, found.record.run);
  await prepare(context, found, history, isLatest ? BigInt(found.record.highestId) : undefined);
}

/**
 * For a target that had an offline load: notes that it holds the runs which were imported, or refuses it. A dry run notes
 * that in memory alone. Whenever this is cut short, it can be called again.
 */
export async function acceptImport(context: SyncContext, history: History): Promise<void> {
  await findImport(context, history);
  const found = importOf(context);
  if (!found) return;
  const { progress, reporter, ledger } = context;
  const { target, record } = found;
  if (record.isAccepted) {
    const stamp = await readStamp(context, target, record.stamped);
    if (stamp === undefined) return;
    throw new Refusal(
      `${target.address} has been imported again (${stamp}), so it lacks what later loads wrote. No row was written.\n` +
        'Run "grafink verify --repair" with this config to bring it up to date.',
    );
  }
  const isDryRun = !ledger.isLocked;
  if (progress.record.synced < record.run) {
    await checkImported(context, found, history.upTo(record.run), isDryRun);
    progress.set({
      synced: record.run,
      // A repair that was cut short may have sent later runs.
      ...(progress.reached === record.run && { pending: undefined }),
      witnesses: await chooseSentinels(context, history, record.run),
    });
    if (!isDryRun) await progress.save({});
    const { vertices, edges } = totalsOf(record.counts);
    reporter.notice(
      `${target.address} holds the whole import: ${plural(vertices, 'vertex', 'vertices')} and ${plural(edges, 'edge')}.`,
    );
  }
  if (!isDryRun) await closeImport(context);
}
