import { firstRow, stage } from '../../engines/engine.js';
import { columnNames, unionAll } from '../../engines/sql/building.js';
import { ID, NATIVE_ID, type VertexTable } from '../../graph/tables.js';
import type { History } from '../../ledger/history.js';
import { SQL } from '../../support/sql.js';
import type { SyncContext } from '../../sync/context.js';
import { identifyVertices, labelsWithin } from '../../sync/scan/identify.js';

export type IdType = 'long' | 'string';

/**
 * Gives every stored vertex its `ID`: ours where the ledger loaded it, else the database's own, with the label before it
 * where that alone is not unique. The tables keep `NATIVE_ID`.
 */
export async function withIds(
  context: SyncContext,
  history: History,
  stored: readonly VertexTable[],
): Promise<{ tables: VertexTable[]; idType: IdType }> {
  const { engine } = context;
  const { dialect } = engine;
  const identified: VertexTable[] = [];
  for (const table of stored) {
    const list = [
      NATIVE_ID,
      SQL`${dialect.cast(SQL`NULL`, 'long')} AS ${ID}`,
      ...columnNames(dialect, table.label.properties),
    ];
    let sql = SQL`SELECT ${list} FROM (${table.sql}) t`;
    for (const [i, { name }] of labelsWithin(context, history, table.label.name).entries()) {
      const { sql: ours } = await identifyVertices(context, history, {
        ...table,
        label: { ...table.label, name },
      });
      const values = columnNames(dialect, table.label.properties, 't');
      const either = SQL`
        SELECT ${[SQL`t.${NATIVE_ID}`, SQL`coalesce(t.${ID}, o.${ID}) AS ${ID}`, ...values]}
        FROM (${sql}) t
        JOIN (${ours}) o ON o.${NATIVE_ID} = t.${NATIVE_ID}`;
      sql = i === 0 ? ours : (await stage(engine, either)).sql;
    }
    identified.push({ ...table, sql });
  }
  if (identified.length === 0) return { tables: [], idType: 'long' };
  const [text, number] = [
    dialect.cast(NATIVE_ID, 'string'),
    dialect.fromText(dialect.cast(NATIVE_ID, 'string'), 'long'),
  ];
  const plain = SQL`coalesce(${dialect.cast(ID, 'string')}, ${text})`;
  const all = unionAll(
    identified.map(
      ({ sql }) =>
        SQL`SELECT ${plain} AS id, ${ID} IS NULL AS is_foreign, ${ID} IS NULL
            AND (${dialect.cast(number, 'string')} IS DISTINCT FROM ${text}) AS is_text
          FROM (${sql}) t`,
    ),
  );
  const found = await firstRow(
    engine,
    SQL`SELECT max(is_foreign) AS has_foreign, max(is_text) AS has_text FROM (${all}) t`,
  );
  const clashes =
    found?.has_foreign === true &&
    (await firstRow(
      engine,
      SQL`SELECT id FROM (${all}) t GROUP BY id HAVING count(*) > 1 AND max(is_foreign)`,
    ));
  const idType = clashes || found?.has_text === true ? 'string' : 'long';
  const tables = identified.map(({ label, sql }) => {
    const id =
      idType === 'long'
        ? SQL`coalesce(${ID}, ${number})`
        : clashes
          ? SQL`coalesce(${dialect.cast(ID, 'string')}, ${dialect.text(`${label.name}:`)} || ${text})`
          : plain;
    return {
      label,
      sql: SQL`SELECT ${[SQL`${id} AS ${ID}`, NATIVE_ID, ...columnNames(dialect, label.properties)]}
        FROM (${sql}) t`,
    };
  });
  return { tables, idType };
}
