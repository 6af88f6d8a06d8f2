// The labels that a mapping's rows get: the one that the config names, or those in a column.
import { labelColumnOf } from '../config/sources.js';
import { firstRow, type Row, stage } from '../engines/engine.js';
import type { Dialect } from '../engines/sql/dialect.js';
import { findLabel, named, type Property } from '../graph/schema.js';
import { MAX_LABELS, POSITION } from '../graph/tables.js';
import type { Column } from '../graph/types.js';
import { IS_KEPT, PROBLEM, projectColumns } from '../sources/columns/projection.js';
import { Refusal } from '../support/errors.js';
import { type Sql, SQL } from '../support/sql.js';
import { excerpt, formatCount } from '../support/text.js';
import { hasLabel, type Intake, LABEL, labelRequest } from './intake.js';
import { isKeyless, type OfLabel, type TableMapping } from './mapping.js';

function checkLabels({ plan, mapping }: Intake, column: string, labels: readonly string[]): void {
  const { reader, job } = plan.session.config;
  const taken =
    mapping.kind === 'edge'
      ? plan.rules.map(({ edgeLabel }) => edgeLabel)
      : [reader && job.vertexLoader.label];
  const start = `${mapping.configKey}.label: the column "${column}"`;
  if (labels.length > MAX_LABELS)
    throw new Refusal(
      `${start} has more than ${formatCount(MAX_LABELS)} values, such as "${excerpt(labels[0] ?? '')}", ` +
        'and that is the limit on labels from a column. Give the table one label, and keep the column as a property.',
    );
  const clash = labels.find((label) => taken.includes(label));
  if (clash !== undefined)
    throw new Refusal(
      `${start} has "${clash}", which is the label of ${mapping.kind === 'edge' ? 'a rule' : 'the dated reader'}.`,
    );
}

/**
 * The labels of an intake's rows, in the order of their first rows. A row that gets none is counted here, as bad or as
 * filtered. With mode = mirror, the labels that the table loaded before are among them, since their elements may have to go.
 */
export async function findLabels(intake: Intake): Promise<string[]> {
  const { plan, mapping, table } = intake;
  const { engine } = plan.session;
  const column = labelColumnOf(mapping);
  if (column === undefined || isKeyless(mapping)) return [mapping.label as string];
  const projection = await projectColumns(table, [labelRequest(mapping, column)], table.catalog.names);
  const { sql } = await stage(engine, projection.sql);
  const rows = await engine.rows(SQL`
    SELECT ${LABEL} AS label FROM (${sql}) t WHERE ${PROBLEM} IS NULL AND ${IS_KEPT}
    GROUP BY ${LABEL} ORDER BY min(${POSITION}) LIMIT ${MAX_LABELS + 1}`);
  const present = rows.map(({ label }) => label as string);
  checkLabels(intake, column, present);
  const earlier =
    mapping.mode === 'mirror' ? plan.draft.before.tables.filter(({ source }) => source === mapping.name) : [];
  const labels = [...new Set([...present, ...earlier.map(({ label }) => label)])];
  const rest = SQL`SELECT * FROM (${sql}) t WHERE NOT ${hasLabel(engine.dialect, labels)}`;
  await intake.keepGood({ ...projection, sql: rest });
  if (
    mapping.mode === 'mirror' &&
    (await firstRow(engine, SQL`SELECT 1 AS one FROM (${sql}) t WHERE ${PROBLEM} IS NOT NULL`))
  )
    intake.tally.hasUnlabelledRow = true;
  return labels;
}

/** A select list that counts the rows, as `n`, and the values in each column, for `filledColumns`. */
export function valueCounts(dialect: Dialect, columns: readonly Column[]): Sql[] {
  return [SQL`count(*) AS n`, ...columns.map(({ name }, i) => SQL`count(${dialect.name(name)}) AS n${i}`)];
}

/** The labels of one table share its columns, but each has as properties only those in which its rows have had a value. */
export function filledColumns(
  { plan, mapping }: Intake<OfLabel<TableMapping>>,
  columns: readonly Column[],
  counts: Row,
): Property[] {
  const known = findLabel(plan.draft.run.schema, mapping.kind, mapping.label)?.properties ?? [];
  return columns.filter(
    ({ name }, i) => Number(counts[`n${i}`] ?? 0) > 0 || named(known, name),
  ) as Property[];
}
