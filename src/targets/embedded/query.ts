import { rm } from 'node:fs/promises';
import type { Engine } from '../../engines/engine.js';
import { toJson } from '../../graph/values.js';
import { groupBy } from '../../support/collections.js';
import type { Json } from '../../support/json.js';
import type { QueryResult } from '../browsing.js';
import type { Driver } from './driver.js';
import { quoteName, quoteText } from './statements.js';

type Element = Record<string, unknown> & { _label: string; _id: { offset: number } };

const isRounded = (value: unknown): boolean =>
  typeof value === 'number' && Number.isInteger(value) && !Number.isSafeInteger(value);

function elementsIn(value: unknown): Element[] {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return [];
  return '_label' in value && '_id' in value ? [value as Element] : Object.values(value).flatMap(elementsIn);
}

/** Whole nodes and relationships cannot go through Parquet, so their large integers are asked for again, as text. */
async function restoreIntegers(driver: Driver, rows: unknown): Promise<void> {
  const losses = elementsIn(rows).flatMap((element) =>
    Object.keys(element)
      .filter((key) => isRounded(element[key]))
      .map((key) => ({ element, key })),
  );
  for (const group of groupBy(losses, ({ element, key }) => JSON.stringify([element._label, key])).values()) {
    const [{ element: first, key }] = group;
    const pattern =
      '_src' in first ? `()-[x:${quoteName(first._label)}]->()` : `(x:${quoteName(first._label)})`;
    const offsets = group.map(({ element }) => element._id.offset).join(', ');
    const exact = await driver.run(
      `MATCH ${pattern} WHERE offset(id(x)) IN [${offsets}] RETURN offset(id(x)) AS place, CAST(x.${quoteName(key)} AS STRING) AS digits`,
    );
    const byOffset = groupBy(exact.rows, ({ place }) => place);
    for (const { element } of group) {
      const digits = byOffset
        .get(element._id.offset)
        ?.map((row) => row.digits as string)
        .find((text) => Number(text) === element[key]);
      if (digits !== undefined && /^-?\d+$/.test(digits)) element[key] = BigInt(digits);
    }
  }
}

function plain(value: unknown, rounded: () => void): Json {
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (Array.isArray(value)) return value.map((item) => plain(item, rounded));
  if (isRounded(value)) rounded();
  if (typeof value !== 'object' || value === null) return (value ?? null) as Json;
  const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  return Object.fromEntries(entries.map(([key, field]) => [String(key), plain(field, rounded)]));
}

/** The answer by way of a Parquet file; undefined for a statement or a type that cannot go that way. */
async function exactAnswer(
  driver: Driver,
  engine: Engine,
  statement: string,
  width: number,
): Promise<Json[][] | undefined> {
  const file = engine.scratchPath();
  try {
    const isCopied = await driver
      .run(`COPY (${statement.replace(/;\s*$/, '')}\n) TO ${quoteText(file)}`)
      .then(
        () => true,
        () => false,
      );
    const sql = `SELECT * FROM ${engine.dialect.table(file)}`;
    const columns = isCopied ? await engine.columns(sql) : [];
    if (columns.length !== width) return undefined;
    const rows: Json[][] = [];
    for await (const page of engine.stream(sql))
      rows.push(...page.map((row) => columns.map(({ type }, i) => toJson(row[i] ?? null, type))));
    return rows;
  } finally {
    await rm(file, { force: true });
  }
}

/** The database's JavaScript values round 64-bit integers and instants, so an answer with such values is asked for again. */
export async function runQuery(
  driver: Driver,
  engine: Engine,
  statement: string,
  notice: (message: string) => void,
): Promise<QueryResult> {
  const { columns, types, rows } = await driver.run(statement);
  await restoreIntegers(driver, rows);
  let isLossy = types.some((type) => type.includes('DECIMAL'));
  const answer = rows.map((row) => columns.map((name) => plain(row[name], () => (isLossy = true))));
  const exact =
    isLossy || types.some((type) => /FLOAT|DATE|TIMESTAMP/.test(type))
      ? await exactAnswer(driver, engine, statement, columns.length)
      : undefined;
  if (isLossy && !exact)
    notice(
      'Decimals and very large integers in this answer are rounded. Return CAST(x AS STRING) for their exact digits.',
    );
  return { columns, rows: exact ?? answer };
}
