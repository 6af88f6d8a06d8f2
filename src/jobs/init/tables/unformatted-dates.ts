// A workbook stores a date as a count of days, which is only a number in a cell with no date format.
import type { Engine } from '../../../engines/engine.js';
import { isNumeric } from '../../../graph/types.js';
import { LIKELY_DAYS } from '../../../sources/formats/xlsx/serials.js';
import { SQL } from '../../../support/sql.js';
import type { Table } from '../table.js';
import { hasWord, ID_WORDS, wordsOf } from '../words.js';

const saysDate = (words: readonly string[]): boolean =>
  !hasWord(words, ID_WORDS) &&
  (/date$|^(datum|datetime|birthday|born|dob|at|on)$/.test(words.at(-1) ?? '') ||
    (words[0] === 'date' && words.length > 1)) &&
  !/^(to|year|candi|man|up)date$|(^| )to date$/.test(words.join(' '));

/** The type of each column that is named as a date, and has such counts and nothing else but dates. */
export async function unformattedDates(
  engine: Engine,
  { columns, sql }: Pick<Table, 'columns' | 'sql'>,
): Promise<Record<string, string>> {
  const types: Record<string, string> = {};
  for (const [i, { name, type }] of columns.entries()) {
    if (!(isNumeric(type) || type === 'string') || !saysDate(wordsOf(name))) continue;
    const [found] = await engine.rows(SQL`
      SELECT bool_or(days % 1 > 0 OR contains(x, 'T')) AS timed
      FROM (SELECT CAST(c${i} AS VARCHAR) AS x, TRY_CAST(c${i} AS DOUBLE) AS days FROM (${sql}) t WHERE c${i} IS NOT NULL) v
      HAVING count(days) > 0 AND bool_and(coalesce(days ${LIKELY_DAYS}, regexp_matches(x, '^\\d{4}-\\d\\d-\\d\\d')))`);
    if (found) types[name] = found.timed ? 'timestamp' : 'date';
  }
  return types;
}
