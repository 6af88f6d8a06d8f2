// The CSV files of `neo4j-admin database import`, which both an export and an offline load write.
import { firstRow, type LocalEngine } from '../engines/engine.js';
import { anyOf } from '../engines/sql/building.js';
import { itemsText, quotedCell } from '../engines/sql/duckdb/cells.js';
import { lambda } from '../engines/sql/duckdb/syntax.js';
import { toText } from '../engines/sql/duckdb/text-forms.js';
import type { Typed } from '../engines/sql/expression.js';
import { type DataType, isList, kindOf, listOf } from '../graph/types.js';
import { type Sql, SQL } from '../support/sql.js';

/** The types that the importer knows by another name than ours. */
const TYPE_NAMES: Partial<Record<string, string>> = {
  bool: 'boolean',
  timestamp: 'datetime',
  binary: 'byte[]',
};

/** The importer's default for `--read-buffer-size`. A record must fit in it. */
const READ_BUFFER_BYTES = 4 * 1024 * 1024;
/** More than any number or instant takes, with its comma. */
const SHORT_CELL_BYTES = 48;

/** The importer takes the first "(" or "{" of a header for the start of an id space or of options. */
export const fitsHeader = (name: string): boolean => !/^$|[({\p{Cc}]/u.test(name);

export function headerType(type: DataType): string {
  return isList(type) ? `${headerType(type.element)}[]` : (TYPE_NAMES[kindOf(type)] ?? kindOf(type));
}

/** True for a value that the importer takes for a null. Undefined where the type has none. */
export function isEmptyArray({ sql, type }: Typed): Sql | undefined {
  return isList(type) ? SQL`len(${sql}) = 0` : type === 'binary' ? SQL`octet_length(${sql}) = 0` : undefined;
}

/** Bytes as Java has them, from -128 to 127. */
function signedBytes(sql: Sql): Typed {
  const byte = lambda((hex) => SQL`(CAST('0x' || ${hex} AS INTEGER) + 128) % 256 - 128`);
  return { sql: SQL`list_transform(regexp_extract_all(hex(${sql}), '..'), ${byte})`, type: listOf('int') };
}

export const hasAnyLength = (type: DataType): boolean =>
  isList(type) || type === 'string' || type === 'binary';

/** `delimiter` stands between the items of an array. */
export function cellOf(value: Typed, delimiter: string): Sql {
  if (!hasAnyLength(value.type)) return toText(value);
  return quotedCell(itemsText(value.type === 'binary' ? signedBytes(value.sql) : value, delimiter));
}

/** The rows of a file, with the number of its columns and those of its cells that may have any length. */
export interface Records {
  readonly sql: Sql;
  readonly width: number;
  readonly longCells: readonly Sql[];
}

/** The flags for records that span lines or are very long. The first slows the importer, so it is set only where needed. */
export async function readingFlags(engine: LocalEngine, files: readonly Records[]): Promise<string[]> {
  let [isMultiline, longest] = [false, 0];
  for (const { sql, width, longCells } of files.filter((file) => file.longCells.length > 0)) {
    const hasBreak = anyOf([10, 13].map((code) => SQL`contains(text, chr(${code}))`));
    const row = await firstRow(
      engine,
      SQL`SELECT bool_or(${hasBreak}) AS multiline, max(strlen(text)) AS bytes
        FROM (SELECT concat(${longCells}) AS text FROM (${sql}) t) t`,
    );
    isMultiline ||= row?.multiline === true;
    longest = Math.max(longest, Number(row?.bytes ?? 0) + width * SHORT_CELL_BYTES);
  }
  return [
    ...(isMultiline ? ['--multiline-fields=true'] : []),
    ...(2 * longest > READ_BUFFER_BYTES ? [`--read-buffer-size=${2 * longest}`] : []),
  ];
}
