import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { countRows, type Engine } from '../engines/engine.js';
import { DST, ID, SRC } from '../graph/tables.js';
import { entriesOf } from '../support/durable.js';
import { isUri } from '../support/text.js';
import { ID_COLUMN } from './history.js';
import { type Ledger, runFolder } from './ledger.js';
import { recordedPath, wholePath } from './paths.js';
import type { RunRecord, TableRecord } from './records.js';

/** Rewrites a run without the rows of the vertices `gone`. Its record moves to the new tables in one step. */
async function clearRun(
  ledger: Ledger,
  engine: Engine,
  run: RunRecord,
  gone: string,
  suffix: number,
): Promise<void> {
  const tables: TableRecord[] = [];
  for (const table of run.tables) {
    // A deleted vertex keeps its bare id in the delete's own table, by which a target that lags still removes it.
    const ends = table.kind === 'edge' ? [SRC, DST] : table.op === 'delete' ? [] : [ID];
    const kept = ends.reduce(
      (sql, end) => `SELECT t.* FROM (${sql}) t ANTI JOIN (${gone}) g ON g.${ID} = t.${end}`,
      `SELECT * FROM ${engine.dialect.table(wholePath(ledger.folder, table.path))}`,
    );
    const rows = await countRows(engine, kept);
    const path =
      rows === table.rows
        ? table.path
        : recordedPath(
            ledger.folder,
            engine.keptPath(join(ledger.folder, runFolder(run.number), `${tables.length}-${suffix}.parquet`)),
          );
    if (rows > 0 && rows < table.rows) await engine.write(kept, wholePath(ledger.folder, path));
    if (rows > 0) tables.push({ ...table, path, rows });
  }
  if (JSON.stringify(tables) !== JSON.stringify(run.tables)) await ledger.commit({ ...run, tables });
  const folder = runFolder(run.number);
  const used = [join(folder, 'run.json'), run.rejected, ...tables.map(({ path }) => path)];
  for (const { path } of run.tables) if (isUri(path) && !used.includes(path)) await engine.remove(path);
  for (const name of await entriesOf(join(ledger.folder, folder))) {
    if (!used.includes(join(folder, name))) await rm(join(ledger.folder, folder, name), { recursive: true });
  }
}

/** Drops the stored rows of deletes that asked for it. Safe to repeat after a crash. */
export async function clearDeletedRows(ledger: Ledger, engine: Engine): Promise<void> {
  for (const deletion of ledger.runs.filter((run) => run.mustClear)) {
    const gone = ledger.history(engine.dialect).select(deletion.tables, [ID_COLUMN]);
    for (const run of ledger.runs.slice(0, deletion.number - 1))
      await clearRun(ledger, engine, run, gone, deletion.number);
    await ledger.commit({ ...deletion, mustClear: false });
  }
}
