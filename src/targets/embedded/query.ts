import { rm } from 'node:fs/promises';
import type { Engine } from '../../engines/engine.js';
import { named } from '../../graph/schema.js';
import { shortestFloat, toJson } from '../../graph/values.js';
import { groupBy } from '../../support/collections.js';
import type { Json } from '../../support/json.js';
import { SQL } from '../../support/sql.js';
import type { QueryResult } from '../contract/browse.js';
import type { Catalog } from './catalog.js';
import type { Driver } from './driver.js';
import { outputOf, unloadPattern } from './reading.js';
import { quoteName, quoteText } from './statements.js';

type Element = Record<string, unknown> & { _label: string; _id: { table: number; offset: number } };

/** Types whose JavaScript values have lost digits, or do not show their type. */
const INEXACT = /DECIMAL|TIMESTAMP|FLOAT|DATE/;

const isRounded = (value: unknown): boolean =>
  Array.isArray(value)
    ? value.some(isRounded)
    : typeof value === 'number' && Number.isInteger(value) && !Number.isSafeInteger(value);

function elementsIn(value: unknown): Element[] {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return [];
  return '_label' in value && '_id' in value ? [value as Element] : Object.values(value).flatMap(elementsIn);
}

/** Whole nodes and relationships cannot go through Parquet, so their inexact properties are asked for again. */
async function restoreElements(
  driver: Driver,
  catalog: Catalog,
  engine: Engine,
  rows: unknown,
): Promise<void> {
  for (const [name, elements] of groupBy(elementsIn(rows), ({ _label }) => _label)) {
    const table = named(catalog.tables, name);
    const inexact = (table?.columns ?? []).filter(
      (column) =>
        INEXACT.test(column.declared) ||
        (column.declared.includes('INT64') && elements.some((element) => isRounded(element[column.name]))),
    );
    if (!table || inexact.length === 0) continue;
    const byId = groupBy(elements, ({ _id }) => `${_id.table}:${_id.offset}`);
    const pattern = table.kind === 'edge' ? `()-[x:${quoteName(name)}]->()` : `(x:${quoteName(name)})`;
    const offsets = [...new Set(elements.map(({ _id }) => _id.offset))].join(', ');
    const file = engine.scratchPath();
    const sql = await unloadPattern(
      driver,
      engine,
      `MATCH ${pattern} WHERE offset(id(x)) IN [${offsets}]`,
      [
        { stored: 'id(x)', type: 'string', declared: 'INTERNAL_ID', as: '_id' },
        ...inexact.map((column) => outputOf('x', table, column.name)),
      ],
      file,
    );
    for await (const page of engine.stream(sql))
      for (const [id, ...values] of page)
        for (const element of byId.get(id as string) ?? [])
          inexact.forEach((column, i) => (element[column.name] = toJson(values[i] ?? null, column.type)));
    await rm(file);
  }
}

/** `type` is that of the value's column. */
function plain(value: unknown, type: string, rounded: () => void): Json {
  if (value instanceof Date)
    return value.toISOString().replace(type.startsWith('DATE') ? /T.*/ : /\.?0*(?=Z)/, '');
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (Array.isArray(value)) return value.map((item) => plain(item, type, rounded));
  if (isRounded(value) && type.includes('INT64')) rounded();
  if (typeof value === 'number' && type.startsWith('FLOAT')) return shortestFloat(value);
  if (typeof value !== 'object' || value === null) return (value ?? null) as Json;
  const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  return Object.fromEntries(entries.map(([key, field]) => [String(key), plain(field, type, rounded)]));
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
    const sql = SQL`SELECT * FROM ${engine.dialect.table(file)}`;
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
  catalog: Catalog,
  engine: Engine,
  statement: string,
  notice: (message: string) => void,
): Promise<QueryResult> {
  const { columns, types, rows } = await driver.run(statement);
  await restoreElements(driver, catalog, engine, rows);
  let isLossy = types.some((type) => /DECIMAL|TIMESTAMP/.test(type));
  const answer = rows.map((row) =>
    columns.map((name, i) => plain(row[name], types[i] ?? '', () => (isLossy = true))),
  );
  const exact =
    isLossy || types.some((type) => INEXACT.test(type))
      ? await exactAnswer(driver, engine, statement, columns.length)
      : undefined;
  if (isLossy && !exact)
    notice(
      'Decimals, instants and very large integers in this answer may be rounded, ' +
        'except inside nodes and relationships. Return CAST(x AS STRING) for their exact digits.',
    );
  return { columns, rows: exact ?? answer };
}
