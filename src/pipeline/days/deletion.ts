import { DAY } from '../../graph/tables.js';
import { ID_COLUMN } from '../../ledger/history.js';
import { plural } from '../../support/text.js';
import type { Plan } from '../plan.js';

/** Plans the removal of the days' vertices. Their edges, of whatever run, go with them, and their files are forgotten. */
export async function planDeletion({ session, draft }: Plan, days: readonly string[]): Promise<void> {
  const { history } = draft;
  const { dialect } = session.engine;
  const loaded = new Set([...history.files.map(({ source }) => source), ...history.inheritedDays]);
  const deletedDays = days.filter((day) => loaded.has(day));
  if (deletedDays.length === 0)
    return session.reporter.notice(
      `Nothing is loaded for ${days.length === 1 ? days[0] : `these ${plural(days.length, 'day')}`}.`,
    );
  const labels = new Set(
    history.tables
      .filter(({ columns }) => columns.some(({ name }) => name === DAY))
      .map(({ label }) => label),
  );
  for (const label of labels) {
    const rows = `SELECT * FROM (${history.liveVertices(label, [{ name: DAY, type: 'string' }])}) t WHERE ${DAY} IN (${deletedDays.map((day) => dialect.text(day)).join(', ')})`;
    await draft.addTable({ kind: 'vertex', op: 'delete', label, columns: [ID_COLUMN] }, rows);
  }
  draft.set({ deletedDays, ...(session.config.idManager.spark.clearOnDelete && { mustClear: true }) });
}
