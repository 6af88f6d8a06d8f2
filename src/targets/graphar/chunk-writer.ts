import { copyFile, link, mkdir, realpath, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { DuckEngine } from '../../engines/duckdb/engine.js';
import { named } from '../../graph/schema.js';
import { isInteger } from '../../graph/types.js';
import { castSql, quoteName, quoteText } from '../../sql/duckdb/syntax.js';
import { toText } from '../../sql/duckdb/text-forms.js';
import {
  columnOf,
  type Field,
  type FileType,
  type Group,
  type TypeInfo,
  titleOf,
  propertiesOf,
} from './info.js';

/** What the rows to write turned out to hold. */
export interface Survey {
  /** Properties that are declared never null, yet are. */
  readonly nullable: readonly Field[];
  /** Instants with microseconds, which someone else stored and which must not be rounded. */
  readonly precise: readonly Field[];
}

export async function survey(engine: DuckEngine, info: TypeInfo, sql: string): Promise<Survey> {
  const properties = propertiesOf(info);
  const where = async (fields: readonly Field[], test: (column: string) => string): Promise<Field[]> => {
    if (fields.length === 0) return [];
    const list = fields.map((one, i) => `bool_or(${test(columnOf(one))}) AS c${i}`);
    const [row] = await engine.rows(`SELECT ${list.join(', ')} FROM (${sql})`);
    return fields.filter((_, i) => row?.[`c${i}`] === true);
  };
  return {
    nullable: await where(
      properties.filter(({ isNullable }) => !isNullable),
      (column) => `${column} IS NULL`,
    ),
    precise: await where(
      properties.filter(({ type }) => type === 'timestamp'),
      (column) => `epoch_us(${column}) % 1000 <> 0`,
    ),
  };
}

/** The type's groups, declaring nothing that the rows contradict. */
export function truthful(
  info: TypeInfo,
  groups: readonly Group[],
  { nullable }: Survey,
  notice: (message: string) => void,
): Group[] {
  for (const { name } of nullable)
    notice(`Some rows of ${titleOf(info)} have no "${name}", so it is now nullable and not primary.`);
  return groups.map((group) => ({
    ...group,
    properties: group.properties.map((one) =>
      named(nullable, one.name) ? { ...one, isPrimary: false, isNullable: true } : one,
    ),
  }));
}

function csvCell(one: Field, isAlone: boolean): string {
  const sql = columnOf(one);
  if (one.type === 'string') return sql;
  const text = toText({ sql, type: one.type });
  // Apache's readers skip an empty line, and take "" for null where it is not text.
  if (isAlone) return `coalesce(${text}, '')`;
  return isInteger(one.type) ? sql : text;
}

function parquetCell(one: Field, precise: readonly Field[]): string {
  const sql = columnOf(one);
  return one.type === 'timestamp' && !named(precise, one.name)
    ? `CAST(${sql} AS TIMESTAMP_MS)`
    : castSql(sql, one.type);
}

/** Writes these fields of a query's rows, in their order. */
export async function writeChunk(
  engine: DuckEngine,
  path: string,
  fileType: FileType,
  { sql, fields, precise = [] }: { sql: string; fields: readonly Field[]; precise?: readonly Field[] },
): Promise<void> {
  const isCsv = fileType === 'csv';
  const list = fields.map(
    (one) =>
      `${isCsv ? csvCell(one, fields.length === 1) : parquetCell(one, precise)} AS ${quoteName(one.stored)}`,
  );
  const texts = fields.filter(({ type }) => type === 'string').map(({ stored }) => quoteName(stored));
  const options = isCsv
    ? `FORMAT csv, HEADER true, COMPRESSION none${texts.length > 0 ? `, FORCE_QUOTE (${texts.join(', ')})` : ''}`
    : 'FORMAT parquet, WRITE_BLOOM_FILTER false';
  await mkdir(dirname(path), { recursive: true });
  await engine.run(`COPY (SELECT ${list.join(', ')} FROM (${sql})) TO ${quoteText(path)} (${options})`);
}

export async function writeCount(path: string, count: number): Promise<void> {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64LE(BigInt(count));
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, bytes);
}

/** Gives a chunk that does not change a second name, or on a file system without links, a copy. */
export async function keepChunk(from: string, to: string): Promise<void> {
  await mkdir(dirname(to), { recursive: true });
  await link(await realpath(from), to).catch(() => copyFile(from, to));
}
