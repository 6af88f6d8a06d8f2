import { type Engine, firstRow, stage } from '../../engines/engine.js';
import { allOf, columnNames, identicalOn } from '../../engines/sql/building.js';
import { DST, DST_NATIVE_ID, ID, NATIVE_ID, SRC, SRC_NATIVE_ID } from '../../graph/tables.js';
import { type Sql, SQL } from '../../support/sql.js';
import { TargetError } from '../contract/errors.js';
import type { Change } from '../contract/write.js';
import type { Catalog } from './catalog.js';
import type { Driver } from './driver.js';
import { keysAmong, primaryKeyOf } from './primary-keys.js';
import { unloadEdges, unloadVertices } from './reading.js';

const SAMPLE_ROWS = 64;

/** Picks some rows of a change, which needs no graph. What it returns reads them back, and fails if they are not as they were given. */
export async function prepareReadBack(
  driver: Driver,
  catalog: Catalog,
  engine: Engine,
  change: Change,
): Promise<() => Promise<void>> {
  const { dialect } = engine;
  const { label, rows } = change;
  const ends =
    'ends' in change
      ? ([
          [SRC, SRC_NATIVE_ID],
          [DST, DST_NATIVE_ID],
        ] as const)
      : ([[ID, NATIVE_ID]] as const);
  const [[id, nativeId]] = ends;
  const step = Math.ceil(rows / SAMPLE_ROWS);
  // Ids may all leave the same remainder, so the first rows are taken too.
  const sample = await stage(
    engine,
    SQL`(SELECT * FROM (${change.sql}) t WHERE ${id} % ${step} = 0 LIMIT ${SAMPLE_ROWS})
    UNION ALL (SELECT * FROM (${change.sql}) t LIMIT ${SAMPLE_ROWS / 4})`,
  );
  const near = SQL`SELECT ${id} AS ${ID}, ${nativeId} AS ${NATIVE_ID} FROM (${sample.sql}) t`;
  const table = catalog.get('vertex', 'ends' in change ? change.ends.from : label.name);
  const keys = await keysAmong(engine, primaryKeyOf(engine, table), near);
  const unload = (): Promise<Sql> =>
    'ends' in change
      ? unloadEdges(driver, catalog, engine, change.label, change.ends, { keys })
      : unloadVertices(driver, catalog, engine, label, { keys });
  const places = ends.map(
    (end) =>
      SQL`${dialect.cast(SQL`s.${end[1]}`, 'string')} = coalesce(t.${end[1]},
          ${dialect.cast(SQL`t.${end[0]}`, 'string')})`,
  );
  const isSame = allOf([...places, identicalOn(columnNames(dialect, label.properties), 's', 't')]);
  return async () => {
    const wrong = await firstRow(
      engine,
      SQL`SELECT t.${id} FROM (${sample.sql}) t ANTI JOIN (${await unload()}) s ON ${isSame}`,
    );
    if (!wrong) return;
    const element =
      'ends' in change ? `a "${label.name}" edge from the vertex` : `the "${label.name}" vertex`;
    throw new TargetError(
      'final',
      `The embedded graph ${driver.path} gives ${element} ${wrong[id] as bigint} back with other values than ` +
        'it was given. "grafink verify" names all that differs.',
    );
  };
}
