// A spreadsheet's row of sums is no row of its table.
import type { Engine } from '../../../engines/engine.js';
import { quoteText } from '../../../engines/sql/duckdb/syntax.js';
import { quoteName, quoteText as sparkText } from '../../../engines/sql/spark/syntax.js';
import { isNumeric } from '../../../graph/types.js';
import { TOTALS } from '../../../sources/formats/text/cell-words.js';
import { SQL } from '../../../support/sql.js';
import type { Table } from '../table.js';

type Rows = Pick<Table, 'reading' | 'columns' | 'sql' | 'rows' | 'doubts'>;

/** Leaves out the one row that starts with a word such as `Total`, if it has a column's sum or the other rows start with numbers. */
export async function withoutTotal<T extends Rows>(engine: Engine, table: T): Promise<T> {
  const { columns, sql, reading, doubts } = table;
  const [first] = columns;
  if (first?.type !== 'string' || columns.length < 2 || table.rows < 3) return table;
  const isTotal = SQL`coalesce(regexp_full_match(trim(c0), ${quoteText(`(?i)(grand |sub)?(${TOTALS}):?`)}), FALSE)`;
  const sums = columns.flatMap(({ type }, i) => {
    const value = SQL`CAST(c${i} AS DOUBLE)`;
    return isNumeric(type)
      ? SQL`abs(sum(${value} * n) FILTER (NOT total) / nullif(min(${value}) FILTER (total), 0) - 1) < 1e-4`
      : [];
  });
  const [found] = await engine.rows(SQL`
    SELECT min(c0) FILTER (total) AS word,
      list_bool_or([bool_and(total OR regexp_full_match(c0, '\\d+'))] || [${[SQL`FALSE`, ...sums]}]) AS sure
    FROM (SELECT *, ${isTotal} AS total FROM (${sql}) t) t HAVING sum(n) FILTER (total) = 1`);
  if (!found) return table;
  const word = found.word as string;
  if (found.sure !== true)
    return {
      ...table,
      doubts: [...doubts, `The row "${word}" is loaded. If it holds sums, leave it out with "where".`],
    };
  return {
    ...table,
    reading: { ...reading, where: `NOT (${quoteName(first.name)} <=> ${sparkText(word)})` },
    sql: SQL`SELECT * FROM (${sql}) t WHERE NOT ${isTotal}`,
    rows: table.rows - 1,
    doubts: [
      ...doubts,
      `The row "${word}" is taken for the sums of the table, and is left out. If it is a row, remove "where".`,
    ],
  };
}
