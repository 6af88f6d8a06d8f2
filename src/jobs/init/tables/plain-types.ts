// Inferring a text column's type takes many queries, and most columns leave no question.
import { quoteText } from '../../../engines/sql/duckdb/syntax.js';
import type { PropertyType } from '../../../graph/types.js';
import { projectColumns } from '../../../sources/columns/projection.js';
import type { SourceTable } from '../../../sources/source-table.js';
import { type Sql, SQL } from '../../../support/sql.js';

/** Words with which a date, a truth value or a number may start. */
const VALUE_WORDS =
  'jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun|true|false|nan|inf';

const matches = (cell: Sql, pattern: string): Sql => SQL`regexp_matches(${cell}, ${quoteText(pattern)})`;

const TESTS: readonly (readonly [PropertyType, (cell: Sql) => Sql])[] = [
  ['long', (cell) => SQL`bool_and(${matches(cell, '^(0|-?[1-9]\\d{0,17})$')})`],
  [
    'date',
    (cell) =>
      SQL`count(${cell}) > 0
        AND count(${cell}) = count(CASE WHEN ${matches(cell, '^\\d{4}-\\d\\d-\\d\\d$')} THEN TRY_CAST(${cell} AS DATE) END)`,
  ],
  [
    'string',
    (cell) =>
      SQL`${matches(SQL`max(${cell})`, '^\\pL')} AND NOT ${matches(SQL`max(${cell})`, `(?i)^(${VALUE_WORDS})`)}
        AND count(*) FILTER (${matches(cell, '^[-+]?\\d')}) * 2 < count(${cell})`,
  ],
];

/** For each column of delimited text, the type that the load is sure to find, if one look shows it. */
export async function plainTypes(
  source: SourceTable,
  names: readonly string[],
): Promise<(PropertyType | undefined)[]> {
  const open = names.filter((name) => !source.declaredType(name));
  if (open.length === 0) return [];
  const { sql } = await projectColumns(
    source,
    open.map((column, i) => ({ as: `c${i}`, column, key: 'the table', type: 'string' })),
  );
  const tests = open.map((_, i) => SQL`[${TESTS.map(([, test]) => test(SQL`c${i}`))}] AS c${i}`);
  const [row = {}] = await source.context.engine.rows(SQL`SELECT ${tests} FROM (${sql}) t`);
  return names.map(
    (name) => TESTS[(row[`c${open.indexOf(name)}`] as boolean[] | undefined)?.indexOf(true) ?? -1]?.[0],
  );
}
