// DuckDB reads clean files. In each query here, a row that needs a closer look raises an error, which sends the file to our parser.
import { open } from 'node:fs/promises';
import { type CsvSettings, WHITESPACE } from '../../../config/csv.js';
import { quotePath, quoteText } from '../../../engines/sql/duckdb/syntax.js';
import { messageOf } from '../../../support/errors.js';
import { joinSql, type Sql, SQL } from '../../../support/sql.js';
import type { ReadContext } from '../opened-file.js';
import { isDataError, type StagedFile, stageQuery, tryFastPath } from '../staging.js';
import type { CsvLayout } from './csv-layout.js';
import { type CsvRecord, literal } from './csv-records.js';
import { isUtf8Name, type TextFile } from './decoding.js';
import { PLAIN_INTEGER } from './value-parsers.js';

export interface CleanFile extends StagedFile {
  /** The places of the columns that are stored as longs. Each value's text is just its digits. */
  readonly longs: readonly number[];
}

/** DuckDB takes no row above 2 MB. It fails on such a row, except on the last, which it may drop without a word. */
const FAST_ROW_BYTES = 2_000_000;

const NOT_CLEAN = SQL`error('not clean')`;
const NOT_LONG = 'not a plain integer';
const OPTIONS = SQL`auto_detect = false, strict_mode = true, compression = 'none', hive_partitioning = false,
    allow_quoted_nulls = false`;

/** Whether a row of the columns `c0`, `c1`, … is the header again, or blank. */
function isNoRow({ names, header }: CsvLayout): Sql {
  const columns = names.map((_, i) => SQL`c${i}`);
  const isHeader = header
    ? joinSql(
        columns.map((column, i) => SQL`${column} = ${quoteText(header.fields[i] ?? '')}`),
        ' AND ',
      )
    : SQL`FALSE`;
  return SQL`(${isHeader}) OR CASE WHEN c0 IS NULL OR c0 < '!' THEN trim(concat(${columns}), ' \t\x1a') = '' END`;
}

/** DuckDB cuts the fields. Its own `comment` would also cut a line short in the middle, so comments may only stand at the top. */
function byFields(
  file: TextFile,
  layout: CsvLayout,
  { quote = '"', escape = quote, comment, shortRows }: CsvSettings,
): Sql {
  const { names, delimiter, header, firstRow } = layout;
  const isComment = comment === undefined ? SQL`FALSE` : SQL`c0 ^@ ${quoteText(comment)}`;
  return SQL`SELECT *
    FROM read_csv(${quotePath(file.bytes)}, ${OPTIONS}, quote = ${quoteText(quote)}, escape = ${quoteText(escape)},
      skip = ${((header ?? firstRow)?.line ?? 1) - 1}, header = ${!!header}, delim = ${quoteText(delimiter)},
      null_padding = ${!!shortRows}, columns = {${names.map((_, i) => SQL`c${i}: 'VARCHAR'`)}})
    WHERE CASE WHEN ${isNoRow(layout)} OR ${isComment} THEN ${NOT_CLEAN} ELSE TRUE END`;
}

const linesOf = (
  file: TextFile,
  skip: number,
): Sql => SQL`read_csv(${quotePath(file.bytes)}, ${OPTIONS}, quote = '',
    escape = '', skip = ${skip}, header = false, delim = '\n', columns = {line: 'VARCHAR'})`;

/** With an escape of its own, DuckDB drops it before a letter, and may lose rows at a doubled quote. So the file must have neither. */
async function hasPlainEscapes(
  { engine, settings }: ReadContext,
  file: TextFile,
  delimiter: string,
): Promise<boolean> {
  const { quote = '"', escape = quote } = settings.csv;
  if (escape === quote) return true;
  const [q, e, d] = [quote, escape, delimiter].map(literal);
  const field = `(?:${q}(?:[^${q}${e}]|${e}${q}|${e}${e})*${q}|[^${q}]*)`;
  const row = quoteText(`${field}(?:${d}${field})*`);
  const isOdd = SQL`contains(line, ${quoteText(quote)}) AND NOT regexp_full_match(line, ${row})`;
  const odd = await tryFastPath(engine, SQL`SELECT 1 AS one FROM ${linesOf(file, 0)} WHERE ${isOdd} LIMIT 1`);
  return odd?.rows === 0;
}

/** DuckDB cuts only the lines, and SQL their fields. That takes comments anywhere and runs of spaces, but no quotes. */
function byLines(file: TextFile, layout: CsvLayout, { quote = '"', comment, shortRows }: CsvSettings): Sql {
  const { names, delimiter, header } = layout;
  const isKept = comment === undefined ? SQL`TRUE` : SQL`NOT line ^@ ${quoteText(comment)}`;
  const lines = SQL`SELECT line FROM ${linesOf(file, header?.line ?? 0)} WHERE line IS NOT NULL AND ${isKept}`;
  const fields =
    delimiter === WHITESPACE
      ? SQL`list_filter(string_split(replace(line, '\t', ' '), ' '), lambda field: field <> '')`
      : SQL`string_split(line, ${quoteText(delimiter)})`;
  const hasQuote = quote === '' ? SQL`FALSE` : SQL`contains(line, ${quoteText(quote)})`;
  const isMisshapen = shortRows ? SQL`len(fields) > ${names.length}` : SQL`len(fields) <> ${names.length}`;
  const columns = names.map((_, i) => SQL`nullif(fields[${i + 1}], '') AS c${i}`);
  return SQL`SELECT * EXCLUDE (is_odd)
    FROM (SELECT ${columns}, ${hasQuote} OR ${isMisshapen} AS is_odd FROM (SELECT line, ${fields} AS fields FROM (${lines})))
    WHERE CASE WHEN is_odd OR ${isNoRow(layout)} THEN ${NOT_CLEAN} ELSE TRUE END`;
}

/** The places of the columns whose first values are plain integers. */
function likelyLongs({ names, sample }: CsvLayout): number[] {
  return [...names.keys()].filter((i) => {
    const values = sample.flatMap(({ fields }) => fields[i] ?? []);
    return values.length > 0 && values.every((value) => PLAIN_INTEGER.test(value));
  });
}

/** Longs are quicker to write and to read than their text, and need no pass to find their type. */
async function stageWithLongs(
  { engine }: ReadContext,
  sql: Sql,
  longs: readonly number[],
): Promise<CleanFile | undefined> {
  const values = longs.map(
    (i) =>
      SQL`CASE WHEN CAST(n${i} AS VARCHAR) IS NOT DISTINCT FROM c${i} THEN n${i} ELSE error(${quoteText(NOT_LONG)}) END AS c${i}`,
  );
  const typed = SQL`SELECT * EXCLUDE (${longs.map((i) => SQL`n${i}`)}) REPLACE (${values})
    FROM (SELECT *, ${longs.map((i) => SQL`TRY_CAST(c${i} AS BIGINT) AS n${i}`)} FROM (${sql}))`;
  try {
    if (longs.length > 0) return { ...(await stageQuery(engine, typed)), longs };
  } catch (error) {
    if (!isDataError(error)) throw error;
    if (!messageOf(error).includes(NOT_LONG)) return undefined;
  }
  const staged = await tryFastPath(engine, sql);
  return staged && { ...staged, longs: [] };
}

async function rowAt(
  { engine }: ReadContext,
  { parquet }: StagedFile,
  place: number,
): Promise<CsvRecord['fields'] | undefined> {
  const [row] = await engine.rows(
    SQL`SELECT * FROM ${engine.dialect.table(parquet)} WHERE file_row_number = ${place}`,
  );
  return row && (Object.values(row) as (string | bigint | null)[]).map((value) => value?.toString() ?? null);
}

/** The last bytes of a file that may hold a row too long for DuckDB. Undefined for a smaller file. */
async function tailOf(file: TextFile): Promise<string | undefined> {
  const handle = await open(file.bytes);
  try {
    const { size } = await handle.stat();
    if (size < FAST_ROW_BYTES) return undefined;
    const { buffer } = await handle.read(
      Buffer.alloc(FAST_ROW_BYTES),
      0,
      FAST_ROW_BYTES,
      size - FAST_ROW_BYTES,
    );
    return buffer.toString();
  } finally {
    await handle.close();
  }
}

/** Whether the last row that DuckDB read is the one with which the file ends. Quotes and delimiters are left out of the comparison. */
async function reachesEnd(
  context: ReadContext,
  staged: StagedFile,
  tail: string,
  delimiter: string,
): Promise<boolean> {
  const { quote = '"', escape = quote } = context.settings.csv;
  const bare = (text: string): string =>
    [quote, escape, delimiter]
      .reduce((rest, mark) => rest.replaceAll(mark, ''), text)
      .replace(/\r\n?/g, '\n')
      .trimEnd();
  const row = await rowAt(context, staged, staged.rows - 1);
  return !!row && bare(tail).endsWith(bare(`\n${row.join(delimiter)}`));
}

/** Whether DuckDB passed over just the lines above the first row. It counts them in its own way if they hold quotes. */
async function startsRight(
  context: ReadContext,
  staged: StagedFile,
  { header, firstRow }: CsvLayout,
): Promise<boolean> {
  if ((header ?? firstRow)?.line === 1) return true;
  const row = await rowAt(context, staged, 0);
  return !!row && !!firstRow && row.every((field, i) => field === (firstRow.fields[i] ?? null));
}

/** The rows of a clean file as the columns `c0`, `c1`, …; undefined if the file needs our parser. A small file is all text. */
export async function readClean(
  context: ReadContext,
  file: TextFile,
  layout: CsvLayout,
  isSmall: boolean,
): Promise<CleanFile | undefined> {
  if (!layout.isPlain || !isUtf8Name(file.encoding)) return undefined;
  const { csv } = context.settings;
  const tail = await tailOf(file);
  const longs = isSmall ? [] : likelyLongs(layout);
  const attempt = async (sql: Sql): Promise<CleanFile | undefined> => {
    const staged = await stageWithLongs(context, sql, longs);
    return staged && (await startsRight(context, staged, layout)) ? staged : undefined;
  };
  if (layout.delimiter !== WHITESPACE && (await hasPlainEscapes(context, file, layout.delimiter))) {
    const staged = await attempt(byFields(file, layout, csv));
    if (staged && (tail === undefined || (await reachesEnd(context, staged, tail, layout.delimiter))))
      return staged;
    if (csv.comment === undefined) return undefined;
  }
  const isLastLineShort = tail === undefined || /[\r\n]/.test(tail.slice(FAST_ROW_BYTES / 10).trimEnd());
  return isLastLineShort ? attempt(byLines(file, layout, csv)) : undefined;
}
