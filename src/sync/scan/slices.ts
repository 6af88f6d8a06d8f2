// DuckDB spills one join or grouping to disk, but can run out of memory on several in one query. Such a query is run in slices.
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { OutOfMemory } from '../../engines/duckdb/out-of-memory.js';
import { type Engine, stage, type Staged } from '../../engines/engine.js';
import { type Sql, SQL } from '../../support/sql.js';

export interface Slice {
  /** The rows of a query that belong to the slice. Rows with equal values of `key`, in the same type, share a slice. */
  readonly of: (sql: Sql, key: Sql) => Sql;
  /** Makes a number that is unique within the slice unique among all slices. */
  readonly unique: (number: Sql) => Sql;
}

const WHOLE: Slice = { of: (sql) => sql, unique: (number) => number };

const [FACTOR, MOST_SLICES] = [4, 256];

async function stageSlices(engine: Engine, query: (slice: Slice) => Sql, count: number): Promise<Staged> {
  const path = engine.scratchPath('');
  await mkdir(path);
  let rows = 0;
  try {
    for (let i = 0; i < count; i++) {
      // With the key's own hash, a slice would fill only some of a join's buckets.
      const sql = query({
        of: (all, key) => SQL`SELECT * FROM (${all}) t WHERE hash(hash(${key})) % ${count} = ${i}`,
        unique: (number) => SQL`(${number}) * ${count} + ${i}`,
      });
      rows += await engine.write(sql, join(path, `${i}.parquet`), { isUnordered: true });
    }
  } catch (error) {
    await engine.remove(path);
    throw error;
  }
  return { path, rows, sql: SQL`SELECT * FROM ${engine.dialect.table(path)}` };
}

/** Like `stage`. Where memory runs out, it stores the query's rows for ever more slices, which together must give them all. */
export async function stageInSlices(engine: Engine, query: (slice: Slice) => Sql): Promise<Staged> {
  for (let count = 1; ; count *= FACTOR) {
    try {
      return await (count === 1 ? stage(engine, query(WHOLE)) : stageSlices(engine, query, count));
    } catch (error) {
      if (!(error instanceof OutOfMemory) || count >= MOST_SLICES) throw error;
    }
  }
}
