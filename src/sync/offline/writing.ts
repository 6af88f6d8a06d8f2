// The first half of an offline load: the ledger's whole graph becomes the files of the target's own importer.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { countRows, firstRow } from '../../engines/engine.js';
import { anyOf, unionAll } from '../../engines/sql/building.js';
import { quoteName, quoteText } from '../../engines/sql/duckdb/syntax.js';
import { ID, NATIVE_ID } from '../../graph/tables.js';
import { noteGarbage } from '../../ledger/garbage.js';
import { type Elements, type History, identityOf } from '../../ledger/history.js';
import type { ImportRecord, RefusedRecord, Sentinel } from '../../ledger/records.js';
import { groupBy, sum } from '../../support/collections.js';
import { Refusal, refuseAll, required } from '../../support/errors.js';
import { type Sql, SQL } from '../../support/sql.js';
import { plural, shellWord } from '../../support/text.js';
import type { Importer, ImportTable } from '../../targets/contract/importer.js';
import { type SyncContext, wasFoundThere } from '../context.js';
import { type Delta, kindOf } from '../delta.js';
import { mapSchema } from '../type-mapping.js';
import { checkFolder, clearFolder } from './folder.js';
import { STAMP, stampOf } from './stamp.js';

export interface ImportFiles {
  readonly folder: string;
  readonly vertices: number;
  readonly edges: number;
  /** One line for a POSIX shell. */
  readonly command: string;
  readonly advice: string;
}

export function totalsOf(counts: ImportRecord['counts']): Pick<ImportFiles, 'vertices' | 'edges'> {
  const total = (wanted: string): number =>
    sum(counts.filter(({ kind }) => kind === wanted).map(({ rows }) => rows));
  return { vertices: total('vertex'), edges: total('edge') };
}

function importerOf({ target }: SyncContext): Importer {
  const importer = target.kind === 'rows' ? target.importer : undefined;
  if (!importer)
    throw new Refusal(
      `--offline writes the files of Neo4j's or Dgraph's own importer, and the target is ${target.address}. ` +
        'Choose one of those with --target, or load without --offline.',
    );
  return importer;
}

/** Refuses a target that has been loaded. Files that were written for it and never accepted count for nothing from here on. */
export function beginImport(context: SyncContext, history: History): void {
  const { progress, target } = context;
  const { import: earlier } = progress.record;
  importerOf(context);
  const isAwaited = earlier !== undefined && progress.record.synced === 0;
  if ((progress.reached > 0 && !isAwaited) || history.tables.some((table) => wasFoundThere(context, table)))
    throw new Refusal(
      `--offline is for a first load, and this ledger has loaded ${target.address} already. Load it without --offline.\n` +
        'To fill a new database at that address, use a new dataPath.',
    );
  progress.set({ pending: undefined, refs: [], refused: [], import: undefined });
}

/** Refuses what the importer cannot take. */
export async function checkImport(
  context: SyncContext,
  history: History,
  deltas: readonly Delta[],
  folder: string | undefined,
): Promise<void> {
  const importer = importerOf(context);
  if (deltas.length === 0) throw new Refusal('There is no row to import, so nothing was written.');
  refuseAll(
    'The importer cannot take this load, so nothing was written:',
    importer.problems(mapSchema(history.schema, context.target.capabilities)),
  );
  if (folder !== undefined) await checkFolder(folder, importer);
}

async function storeNativeIds(
  { engine, progress }: SyncContext,
  history: History,
  deltas: readonly Delta[],
): Promise<void> {
  const refs: { label: string; path: string }[] = [];
  for (const { label, sql } of deltas.filter(({ op }) => op === 'insertVertices')) {
    const ids = SQL`SELECT ${ID}, ${engine.dialect.cast(ID, 'string')} AS ${NATIVE_ID} FROM (${sql}) t`;
    refs.push({ label: label.name, path: (await progress.store(engine, 'refs', ids)).path });
  }
  progress.set({ refs, refsUpTo: history.lastRun });
}

/**
 * A delta as the importer can take it. A vertex goes without the values that the importer would change, and an edge with
 * such a value is left out. `deferred` lists those rows as refused, so the next load sends them.
 */
async function importable(
  context: SyncContext,
  delta: Delta,
): Promise<{ table: ImportTable; rows: number; deferred: RefusedRecord[] }> {
  const { engine, progress } = context;
  const { label } = delta;
  const { ends }: Elements = delta;
  const sql = await engine.toLocal(delta.sql);
  const losses = label.properties.flatMap((property) => {
    const conditions = importerOf(context).losses(property, label);
    return conditions.length > 0 ? [{ column: quoteName(property.name), isLost: anyOf(conditions) }] : [];
  });
  const hasLoss = anyOf(losses.map(({ isLost }) => isLost));
  const lossy = SQL`SELECT ${identityOf(delta)} FROM (${sql}) t WHERE ${hasLoss}`;
  if (losses.length === 0 || (await countRows(engine.local, lossy)) === 0)
    return { table: { label, ends, sql }, rows: delta.rows, deferred: [] };
  const stored = await progress.store(engine, 'refused', await engine.fromLocal(lossy));
  const kept = losses.map(
    ({ column, isLost }) => SQL`CASE WHEN ${isLost} THEN NULL ELSE ${column} END AS ${column}`,
  );
  const rest: Sql = ends
    ? SQL`SELECT * FROM (${sql}) t WHERE (${hasLoss}) IS NOT TRUE`
    : SQL`SELECT * REPLACE (${kept}) FROM (${sql}) t`;
  return {
    table: { label, ends, sql: rest },
    rows: delta.rows - (ends ? stored.rows : 0),
    deferred: [
      { kind: kindOf(delta), label: label.name, ...(ends && { ends }), ...stored, isUpdateOnly: false },
    ],
  };
}

/** Puts the stamp on the first vertex of a table. */
async function withStamp(
  context: SyncContext,
  { label, sql }: ImportTable,
  stamp: string,
): Promise<[ImportTable, Sentinel]> {
  const { engine } = context;
  const id = (await firstRow(engine.local, SQL`SELECT min(${ID}) AS id FROM (${sql}) t`))?.id as bigint;
  return [
    {
      label: { ...label, properties: [...label.properties, STAMP] },
      sql: SQL`SELECT *, CASE WHEN ${ID} = ${id} THEN ${quoteText(stamp)} END AS ${quoteName(STAMP.name)} FROM (${sql}) t`,
    },
    { label: label.name, id: String(id), ...(importerOf(context).setsNativeIds && { ref: String(id) }) },
  ];
}

/** Writes the files for a committed history, of which `deltas` are all rows. Whenever this is cut short, it can be called again. */
export async function writeImport(
  context: SyncContext,
  history: History,
  deltas: readonly Delta[],
  folder: string,
): Promise<ImportFiles> {
  const { engine, ledger, progress, target, reporter } = context;
  const [importer, run] = [importerOf(context), history.lastRun];
  const stamp = stampOf(ledger, run);
  await clearFolder(folder, importer, stamp);
  if (importer.setsNativeIds) await storeNativeIds(context, history, deltas);
  const parts: Awaited<ReturnType<typeof importable>>[] = [];
  for (const delta of deltas) parts.push(await importable(context, delta));
  const [first, ...rest] = parts.filter(({ rows }) => rows > 0).map(({ table }) => table);
  const [stampedTable, stamped] = await withStamp(context, required(first, 'a vertex'), stamp);
  const { entry, words, advice } = await importer.write({
    engine: engine.local,
    schema: mapSchema(history.schema, target.capabilities),
    tables: [stampedTable, ...rest],
    folder,
    rowsFolder: stamp,
  });
  const counts: ImportRecord['counts'] = [
    ...groupBy(parts, ({ table }) => `${kindOf(table)} ${table.label.name}`).values(),
  ].map((group) => ({
    kind: kindOf(group[0].table),
    label: group[0].table.label.name,
    rows: sum(group.map(({ rows }) => rows)),
  }));
  const command = `cd ${shellWord(folder)} && ${words.map(shellWord).join(' ')}`;
  const ids = deltas
    .filter(({ op }) => op === 'insertVertices')
    .map(({ sql }) => SQL`SELECT ${ID} FROM (${sql}) t`);
  const highest = await firstRow(engine, SQL`SELECT max(${ID}) AS id FROM (${unionAll(ids)}) t`);
  const refused = parts.flatMap(({ deferred }) => deferred);
  await progress.save({
    pending: { upTo: run, steps: [], step: 0, done: 0, sent: 0 },
    refused,
    import: { run, command, counts, highestId: String(highest?.id), stamped, isAccepted: false },
  });
  await writeFile(join(folder, importer.entryFile), entry);
  await noteGarbage(
    ledger,
    [...progress.record.refs, ...refused].map(({ path }) => path),
  );
  if (refused.length > 0)
    reporter.notice(
      `The importer cannot take all values of ${plural(sum(refused.map(({ rows }) => rows)), 'row')} of ` +
        `${[...new Set(refused.map(({ label }) => `"${label}"`))].join(', ')}. The next load writes those.`,
    );
  return { folder, ...totalsOf(counts), command, advice };
}
