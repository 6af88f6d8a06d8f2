// A date whose cell has no date format is a bare count of days.
import { RAW_SQL, type Sql, SQL } from '../../../support/sql.js';

/** The end of a condition that holds for the days from 1927 to 2119. */
export const LIKELY_DAYS = SQL`BETWEEN 10000 AND 80000`;

/** A cell's text, with a count of days as its date. The days before March 1900 are left, since Excel miscounts them. */
export function withDaysAsDates(text: Sql, is1904: boolean): Sql {
  const days = RAW_SQL`CASE WHEN regexp_full_match(${text}, '\d+(\.\d+)?') THEN CAST(${text} AS DOUBLE) END`;
  const [epoch, least] = is1904 ? [SQL`'1904-01-01'`, 0] : [SQL`'1899-12-30'`, 61];
  const time = SQL`TIMESTAMP ${epoch} + to_milliseconds(CAST(round(${days} * 86400000) AS BIGINT))`;
  return SQL`(CASE WHEN ${days} BETWEEN ${least} AND 2957003
    THEN CASE WHEN ${days} % 1 = 0 THEN strftime(${time}, '%Y-%m-%d') ELSE strftime(${time}, '%Y-%m-%dT%H:%M:%S.%gZ') END
    ELSE ${text} END)`;
}
