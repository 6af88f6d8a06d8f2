// A file with bad rows is read on every run. Its good rows must not count again, or they would undo what came after them.
import { stage, tableOf } from '../../engines/engine.js';
import { anyOf } from '../../engines/sql/building.js';
import { OWN_PREFIX, POSITION } from '../../graph/tables.js';
import { SQL } from '../../support/sql.js';
import type { Intake } from '../intake.js';
import type { Rows } from './merge.js';

const START = SQL`${OWN_PREFIX}row_start`;

/** Of the files that are read again for their bad rows, leaves only those. The other rows count as skipped. */
export async function onlyRetried({ plan, table, units, tally }: Intake, rows: Rows): Promise<Rows> {
  const { engine } = plan.session;
  const files = table.files.flatMap((file, i) => {
    const retried = units[i]?.retriedRows;
    return retried ? [{ ...file, retried }] : [];
  });
  if (files.length === 0) return rows;
  const starts = await tableOf(
    engine,
    [{ name: START, type: 'long' }],
    files.flatMap(({ offset, retried }) => retried.map((row) => [BigInt(table.positionOf(offset + row))])),
  );
  const isOld = anyOf(
    files.map(
      ({ offset, rows: count }) =>
        SQL`${POSITION} BETWEEN ${table.positionOf(offset)} AND ${table.positionOf(offset + count) - 1}`,
    ),
  );
  const kept = await stage(
    engine,
    SQL`SELECT * FROM (${rows.sql}) t
      WHERE NOT ${isOld} OR ${POSITION} - ${POSITION} % ${table.positionOf(1)} IN (${starts})`,
  );
  tally.skipped += rows.count - kept.rows;
  return { ...rows, sql: kept.sql, count: kept.rows };
}
