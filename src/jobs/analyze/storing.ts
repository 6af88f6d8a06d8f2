import { countRows } from '../../engines/engine.js';
import type { Property } from '../../graph/schema.js';
import { ID, isReservedName } from '../../graph/tables.js';
import { ID_COLUMN } from '../../ledger/history.js';
import { newPlan, type Plan } from '../../pipeline/plan.js';
import { declareProperties } from '../../pipeline/schema-loader.js';
import type { Session } from '../../pipeline/session.js';
import { groupBy } from '../../support/collections.js';
import { Refusal } from '../../support/errors.js';
import { type Sql, SQL } from '../../support/sql.js';
import { plural, sameName } from '../../support/text.js';
import { acceptImport } from '../../sync/offline/accepting.js';
import { checkNotWiped } from '../../sync/sentinels.js';
import { runPlan } from '../load.js';

/** Refuses `--write` before any work is done. */
export async function checkStorable(session: Session, property: string): Promise<void> {
  const { ledger, engine, progress, target } = session;
  const history = ledger.history(engine.dialect);
  if (property === '' || isReservedName(property))
    throw new Refusal(`--write: "${property}" cannot be a property's name. Choose another.`);
  if (progress.isNew)
    throw new Refusal(
      `--write stores results in a graph that this config loaded, and it has not loaded ${target.address}.`,
    );
  const isResuming = history.runs.slice(progress.record.synced).every((run) => run.computed === property);
  if (!isResuming)
    throw new Refusal(`${target.address} has not been sent all of the ledger. Run the load command first.`);
  const isLoaded = history.schema.vertices.some(({ properties }) =>
    properties.some(({ name }) => sameName(name, property)),
  );
  if (isLoaded && !history.runs.some((run) => run.computed === property))
    throw new Refusal(`--write: "${property}" holds loaded data. Choose another name.`);
  await acceptImport(session, history);
  await checkNotWiped(session, history);
}

async function planResults(plan: Plan, results: Sql, property: Property): Promise<number> {
  const {
    draft,
    session: { engine, reporter },
  } = plan;
  const { dialect } = engine;
  const history = draft.before;
  const column = dialect.name(property.name);
  let [ours, changed] = [0, 0];
  for (const { name } of history.schema.vertices) {
    const ofLabel = SQL`SELECT * FROM (${results}) t WHERE label = ${dialect.text(name)}`;
    if ((await countRows(engine, ofLabel)) === 0) continue;
    declareProperties(plan, 'vertex', name, [property], '--write');
    const tables = history.vertexTables(name).filter((table) => table.op !== 'delete' && !table.foundIn);
    for (const group of groupBy(tables, ({ columns, isFixed, isInherited }) =>
      JSON.stringify([columns, isFixed, isInherited]),
    ).values()) {
      const [{ columns, isFixed, isInherited }] = group;
      const kept = columns.filter((one) => one.name !== ID && one.name !== property.name);
      const live = history.liveVertices(name, [...kept, property], (table) => group.includes(table));
      const list = [
        SQL`v.${ID}`,
        ...kept.map((one) => SQL`v.${dialect.name(one.name)}`),
        SQL`r.value AS ${column}`,
        SQL`v.${column} AS _gf_old`,
      ];
      const joined = SQL`
        SELECT ${list}
        FROM (${live}) v
        JOIN (${ofLabel}) r
          ON ${dialect.cast(SQL`r.${ID}`, 'string')} = ${dialect.cast(SQL`v.${ID}`, 'string')}`;
      ours += await countRows(engine, joined);
      const table = {
        kind: 'vertex',
        op: 'update',
        label: name,
        columns: [ID_COLUMN, ...kept, property],
        named: [property.name],
        isFixed,
        isInherited,
      } as const;
      changed += await draft.addTable(
        table,
        SQL`SELECT * FROM (${joined}) t WHERE _gf_old IS DISTINCT FROM ${column}`,
      );
    }
  }
  const others = (await countRows(engine, results)) - ours;
  if (others > 0)
    reporter.notice(
      `"${property.name}" is not stored on ${plural(others, 'vertex', 'vertices')} that someone else loaded.`,
    );
  draft.set({ computed: property.name });
  return changed;
}

/**
 * Stores results as a run of the ledger, so that they reach every target and `verify` knows them. `results` has `ID`,
 * `label` and `value`. Returns how many vertices changed.
 */
export async function storeResults(
  session: Session,
  results: Sql,
  property: Property,
  started: number,
): Promise<number> {
  const plan = newPlan(session);
  let changed = 0;
  const fill = async (): Promise<void> => void (changed = await planResults(plan, results, property));
  await runPlan(plan, fill, { dryRun: false, started });
  return changed;
}
