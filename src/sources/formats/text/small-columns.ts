// A query costs milliseconds however few its rows are. So questions about the columns of small files are asked together.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { LocalEngine, Row } from '../../../engines/engine.js';
import type { Value } from '../../../graph/values.js';
import { getOrSet } from '../../../support/collections.js';
import { type Sql, SQL } from '../../../support/sql.js';

/** A file with at most so many rows is small. A column of it with a longer value than this is not. */
export const SMALL_ROWS = 500;
export const LONGEST = 200;
/** The most values that one query takes. */
const BATCH_VALUES = 100_000;

export type SmallColumn = readonly (string | null)[];

/** The values of each of a small file's columns; undefined for a column that is too large. */
export async function readSmallColumns(
  engine: LocalEngine,
  table: Sql,
  columns: readonly Sql[],
): Promise<(SmallColumn | undefined)[]> {
  const { rows } = await engine.result(
    SQL`SELECT ${columns.map((sql) => SQL`left(${sql}, ${LONGEST + 1})`)} FROM ${table}`,
  );
  return columns.map((_, i) => {
    const values = rows.map((row) => row[i] as string | null);
    return values.some((value) => value !== null && value.length > LONGEST) ? undefined : values;
  });
}

interface Batch {
  readonly columns: SmallColumn[];
  values: number;
  readonly answers: Promise<Row[]>;
}

const waiting = new WeakMap<LocalEngine, Map<Sql, Batch>>();

const queues = new WeakMap<LocalEngine, Promise<unknown>>();

/** One query runs at a time, so the questions that come meanwhile gather for the next. */
function inTurn<T>(engine: LocalEngine, work: () => Promise<T>): Promise<T> {
  const result = (queues.get(engine) ?? Promise.resolve()).then(() => nextTurn()).then(work);
  queues.set(
    engine,
    result.catch(() => undefined),
  );
  return result;
}

async function answer(engine: LocalEngine, aggregates: Sql, columns: readonly SmallColumn[]): Promise<Row[]> {
  // The null keeps a column with no value among the groups.
  const cells = columns.flatMap((values, k) => [...values, null].map((x, n) => ({ k, n, x })));
  const { columns: names, rows } = await engine.result(
    SQL`SELECT ${aggregates}
      FROM (SELECT unnest(from_json($1, '[{"k": "INTEGER", "n": "BIGINT", "x": "VARCHAR"}]'), recursive := true))
      GROUP BY k ORDER BY k`,
    { values: [JSON.stringify(cells)] },
  );
  return rows.map((row) =>
    Object.fromEntries(names.map(({ name }, i): [string, Value] => [name, row[i] ?? null])),
  );
}

/** Aggregates over a column's values `x` and their row numbers `n`. Calls with the same aggregates at one time share a query. */
export async function aggregate(
  engine: LocalEngine,
  aggregates: Sql,
  column: SmallColumn,
): Promise<Row | undefined> {
  const batches = waiting.get(engine) ?? new Map<Sql, Batch>();
  waiting.set(engine, batches);
  if ((batches.get(aggregates)?.values ?? 0) > BATCH_VALUES) batches.delete(aggregates);
  const batch = getOrSet(batches, aggregates, () => {
    const columns: SmallColumn[] = [];
    const answers = inTurn(engine, () => {
      if (batches.get(aggregates)?.columns === columns) batches.delete(aggregates);
      return answer(engine, aggregates, columns);
    });
    return { columns, values: 0, answers };
  });
  batch.values += column.length;
  const place = batch.columns.push(column) - 1;
  return (await batch.answers)[place];
}
