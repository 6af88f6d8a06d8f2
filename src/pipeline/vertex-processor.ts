import { countRows, stage } from '../engines/engine.js';
import type { Property } from '../graph/schema.js';
import { keyColumns, OWN_PREFIX } from '../graph/tables.js';
import type { Column } from '../graph/types.js';
import { ID_COLUMN } from '../ledger/history.js';
import type { Projection } from '../sources/columns/projection.js';
import { uniqueBy } from '../support/collections.js';
import { required } from '../support/errors.js';
import { type Sql, SQL } from '../support/sql.js';
import { projectDatedColumns } from './days/columns.js';
import type { Intake } from './intake.js';
import { filledColumns, valueCounts } from './labels.js';
import { isKeyless, type KeyedMapping, type VertexMapping, type VertexTableMapping } from './mapping.js';
import type { Plan } from './plan.js';
import { declareProperties, tableProperties, typedColumns } from './schema-loader.js';
import { adoptVertices } from './tables/adoption.js';
import { onlyAppended } from './tables/appended.js';
import { claimStated, namedByAll } from './tables/claims.js';
import { withoutDuplicates } from './tables/duplicates.js';
import { declareKey, insertVertices, keyText, labelOf } from './tables/keys.js';
import { type Existing, merge } from './tables/merge.js';
import { mirrorVertices } from './tables/mirror.js';
import {
  checkKeyNames,
  keyRequests,
  noteFractionalKey,
  noteRespeltKey,
  projectVertexColumns,
  storedExtras,
} from './tables/vertex-columns.js';

/** Stores the rows of a query that has `ID` and the selection's columns, and declares their properties. */
export async function addDatedVertices(
  plan: Plan,
  projection: Projection,
  sql: Sql,
  isInherited = false,
): Promise<number> {
  const label = required(plan.session.config.job.vertexLoader.label, 'the label');
  const isOurs = ({ name }: { name: string }): boolean => name.startsWith(OWN_PREFIX);
  declareProperties(
    plan,
    'vertex',
    label,
    typedColumns(
      plan,
      label,
      projection.columns.filter((column) => !isOurs(column)),
    ),
    'reader',
  );
  const columns = [ID_COLUMN, ...projection.columns.filter(({ type }) => type !== 'null')];
  return plan.draft.addTable(
    { kind: 'vertex', op: 'insert', label, columns, ...(isInherited && { isInherited }) },
    sql,
  );
}

/** Makes a vertex of every good row. Ids go by day, file name and row. */
async function appendVertices(intake: Intake<VertexMapping>): Promise<void> {
  const { plan, table } = intake;
  const projection = await projectDatedColumns(plan, table);
  const { sql, count } = await intake.keepGood(projection);
  await intake.setAside();
  const isDense = table.isDense(count);
  const good = isDense ? sql : (await stage(plan.session.engine, sql)).sql;
  intake.tally.written = await addDatedVertices(
    plan,
    projection,
    await plan.ids.assign(good, count, isDense),
  );
}

function existingVertices(intake: Intake<KeyedMapping>, values: readonly Column[]): Existing | undefined {
  const { history } = intake.plan.draft;
  const label = labelOf(intake.plan, intake.mapping.label);
  if (history.vertexTables(label.name).length === 0) return undefined;
  const columns = uniqueBy([...values, ...label.properties, ...storedExtras(intake)], ({ name }) => name);
  return {
    sql: history.liveVertices(label.name, [...keyColumns(label), ...columns]),
    columns: [ID_COLUMN, ...columns],
  };
}

/** Inserts, updates or deletes by key. */
async function mergeVertices(intake: Intake<KeyedMapping>): Promise<void> {
  const { plan, mapping, table } = intake;
  const { engine } = plan.session;
  const [keys, properties] = [keyRequests(intake), tableProperties(intake, mapping.key)];
  const whole = await projectVertexColumns(intake, keys, properties);
  const identity = whole.columns.slice(0, keys.length);
  const projection = await onlyAppended(intake, whole, identity);
  const read = (await stage(engine, projection.sql)).sql;
  const good = await intake.keepGood({ ...projection, sql: read });
  if (identity.some(({ type }) => type === 'null')) return;
  const columns = projection.columns.slice(keys.length, keys.length + properties.length);
  const [counts] = intake.labelled
    ? await engine.rows(SQL`SELECT ${valueCounts(engine.dialect, columns)} FROM (${good.sql}) t`)
    : [];
  const own = counts ? filledColumns(intake, columns, counts) : typedColumns(plan, mapping.label, columns);
  declareProperties(plan, 'vertex', mapping.label, own, mapping.configKey);
  noteFractionalKey(intake, identity);
  noteRespeltKey(intake);
  declareKey(
    plan,
    mapping.label,
    identity.map(({ type }, i) => ({ name: mapping.key[i], type }) as Property),
  );
  checkKeyNames(intake);
  const label = labelOf(plan, mapping.label);
  const values = [
    ...own,
    ...projection.columns.slice(keys.length + properties.length).filter(({ type }) => type !== 'null'),
  ];
  const reject = (sql: Sql | undefined, reason: string): void =>
    intake.reject(
      sql,
      { column: mapping.key.join(', '), reason },
      keyText(engine.dialect, identity),
      good.sql,
    );

  const { rows, conflicts } = await withoutDuplicates(intake, { ...good, identity, values });
  reject(
    conflicts,
    `different rows have this key; set ${mapping.configKey}.onDuplicate to first or last, or add a column to the key`,
  );
  await adoptVertices(plan, label, rows.sql);
  const existing = existingVertices(intake, values);
  const outcome = await merge(engine, rows, existing, mapping.mode, projection.isAbsent);
  reject(outcome.missing, `no "${label.name}" has this key, and ${mapping.configKey}.mode is update`);
  intake.tally.skipped += outcome.skipped;
  const origin = { named: namedByAll(projection, values), source: mapping.name };
  if (outcome.inserts !== undefined) {
    const count = existing ? await countRows(engine, outcome.inserts) : rows.count;
    const isDense = table.isDense(count);
    intake.tally.written += await insertVertices(plan, label, values, outcome.inserts, count, {
      isDense,
      ...origin,
    });
  }
  const { mode } = mapping;
  const common = { kind: 'vertex', label: label.name, ...origin } as const;
  if (mode === 'delete' && outcome.replaced !== undefined)
    intake.tally.written += await plan.draft.addTable(
      { ...common, op: 'delete', columns: [ID_COLUMN] },
      outcome.replaced,
    );
  if (mode !== 'delete' && existing && outcome.updates !== undefined) {
    const isUpdateOnly = mode === 'update';
    intake.tally.written += await plan.draft.addTable(
      { ...common, op: 'update', columns: [...existing.columns, ...identity], isUpdateOnly },
      outcome.updates,
    );
  }
  const stating = mode === 'insert' ? outcome.inserts : rows.sql;
  if (stating !== undefined) await claimStated(plan, { label }, projection, { rows: stating, key: identity });
  if (mode === 'mirror') await mirrorVertices(intake, label, read);
}

/** Plans what a mapping's new rows change among the vertices. */
export async function processVertices(
  intake: Intake<VertexMapping>,
  labels: readonly string[],
): Promise<void> {
  if (isKeyless(intake.mapping)) return appendVertices(intake);
  for (const label of labels) await mergeVertices((intake as Intake<VertexTableMapping>).of([label]));
}
