import { type Engine, firstRow } from '../../engines/engine.js';
import { joinSql, SQL } from '../../support/sql.js';
import type { Change } from '../contract/write.js';
import type { Driver } from './driver.js';

/** Below the first, `COPY` is cheap anyway. The second is about where the two ways cost the same. */
const [MANY_VERTICES, VERTICES_PER_EDGE] = [250_000, 16];
/** What a created edge takes in the buffer pool until it is committed, with room to spare. */
const [BYTES_PER_EDGE, BYTES_PER_VALUE, BYTES_PER_CHARACTER] = [500, 100, 8];

async function fitsInPool(driver: Driver, engine: Engine, { label, sql, rows }: Change): Promise<boolean> {
  const { dialect } = engine;
  const lengths = label.properties
    .filter(({ type }) => type === 'string' || type === 'binary' || typeof type === 'object')
    .map(({ name, type }) => dialect.toText({ sql: dialect.name(name), type }))
    .map((text) => SQL`coalesce(${dialect.byteLength({ sql: text, type: 'string' })}, 0)`);
  const text = await firstRow(
    engine,
    SQL`SELECT sum(${joinSql([SQL`0`, ...lengths], ' + ')}) AS n FROM (${sql}) t`,
  );
  const fixed = BYTES_PER_EDGE + BYTES_PER_VALUE * label.properties.length;
  return rows * fixed + BYTES_PER_CHARACTER * Number(text?.n) < driver.memory * 2 ** 20;
}

/**
 * Whether new edges are better created than copied. `COPY` costs time, and about 60 bytes outside the buffer pool, for
 * every vertex that the end tables hold. `CREATE` costs by the edge alone, though more for each. `vertices` is the size
 * of the larger end table.
 */
export async function areFewEdges(
  driver: Driver,
  engine: Engine,
  change: Change,
  vertices: number,
): Promise<boolean> {
  return (
    vertices > Math.max(MANY_VERTICES, VERTICES_PER_EDGE * change.rows) && fitsInPool(driver, engine, change)
  );
}
