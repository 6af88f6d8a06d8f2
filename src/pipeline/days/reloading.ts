import { DAY, ID } from '../../graph/tables.js';
import { ID_COLUMN } from '../../ledger/history.js';
import type { Unit } from '../../sources/source.js';
import { SQL } from '../../support/sql.js';
import { processEdges } from '../edge-processor.js';
import type { EdgeMapping } from '../mapping.js';
import type { Plan } from '../plan.js';
import { readUnits } from '../reader.js';

/**
 * A deleted day took its edges with it. When it is loaded again, the table's `loaded` files give those edges back.
 * Says whether that was due.
 */
export async function restoreEdges(
  plan: Plan,
  mapping: EdgeMapping,
  loaded: readonly Unit[],
): Promise<boolean> {
  const { draft, session } = plan;
  const deleted = new Set(draft.before.runs.flatMap(({ deletedDays = [] }) => deletedDays));
  const days = draft.run.accounts.map(({ source }) => source).filter((source) => deleted.has(source));
  const label = session.config.job.vertexLoader.label ?? '';
  if (days.length === 0 || ![mapping.from.label, mapping.to.label].flat().includes(label)) return false;
  const { history } = draft;
  const tables = history.vertexTables(label).filter(({ run }) => run === draft.run.number);
  const restoring = SQL`
    SELECT ${ID}
    FROM (${history.select(tables, [ID_COLUMN, { name: DAY, type: 'string' }])}) t
    WHERE ${DAY} IN (${days.map((day) => session.engine.dialect.text(day))})`;
  const mode = mapping.mode === 'mirror' ? 'upsert' : mapping.mode;
  await readUnits(plan, { ...mapping, mode, restoring }, loaded, processEdges);
  return true;
}
