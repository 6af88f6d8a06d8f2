import { WHITESPACE } from '../../config/csv.js';
import { quoteText } from '../../engines/sql/duckdb/syntax.js';
import type { Value } from '../../graph/values.js';
import { SQL } from '../../support/sql.js';
import { excerpt, plural, sameName } from '../../support/text.js';
import { numberRepeats } from './column-names.js';
import type { Format } from './format.js';
import {
  checkWidth,
  type FileColumn,
  type ParsedFile,
  type Problem,
  type ReadContext,
  type SourceContext,
  unreadable,
} from './opened-file.js';
import { type StagedFile, stageRows } from './staging.js';
import { TOTALS, withoutNulls } from './text/cell-words.js';
import { readClean } from './text/csv-fast-path.js';
import { type CsvLayout, detectLayout, showsRow } from './text/csv-layout.js';
import { csvParser, type CsvRecord, isBlank, quoteAdvice } from './text/csv-records.js';
import { asText, decode, headOf, type TextFile } from './text/decoding.js';
import { Inference } from './text/inference.js';
import { SMALL_ROWS } from './text/small-columns.js';
import { split } from './text/splitting.js';
import { PLAIN_INTEGER } from './text/value-parsers.js';

/** The records that are rows: not those above the first, nor blank ones, nor the header again where files were joined. */
async function* rowsOf(context: ReadContext, file: TextFile, layout: CsvLayout): AsyncIterable<CsvRecord[]> {
  const { header } = layout;
  let leading = layout.leading;
  const isHeader = ({ fields }: CsvRecord): boolean =>
    !!header &&
    layout.names.length > 1 &&
    header.fields.every((name, i) => name === (fields[i]?.replace(/^\uFEFF/, '') ?? null));
  for await (const page of split(decode(context, file), csvParser(layout.delimiter, context.settings.csv))) {
    yield page.filter((record) => {
      if (isBlank(record) || leading-- > 0) return false;
      if (isHeader(record))
        context.reporter.notice(`${file.path} repeats its header further down; those lines are not rows.`);
      return !isHeader(record);
    });
  }
}

const textOf = (fields: CsvRecord['fields'], delimiter: string): string =>
  fields.join(delimiter === WHITESPACE ? ' ' : delimiter);

/** The row's fields, then what is wrong with its shape and its text. A misshapen row has no fields: they would be in the wrong columns. */
function toRow(
  { fields, hasStrayQuote }: CsvRecord,
  { names, padding, delimiter }: CsvLayout,
  mayBeShort: boolean,
): Value[] {
  const hasExtra = fields.length > names.length && fields.slice(names.length).some((field) => field?.trim());
  const flaw = hasStrayQuote
    ? 'quote'
    : hasExtra
      ? 'many'
      : fields.length < names.length && !mayBeShort
        ? 'few'
        : null;
  const values = names.map((_, i) => {
    const field = flaw ? null : (fields[i] ?? null);
    const started = padding.start && i > 0 ? field?.trimStart() : field;
    const value = padding.end && i === names.length - 1 ? started?.trimEnd() : started;
    return value === '' && field !== '' ? null : (value ?? null);
  });
  return [...values, flaw, flaw && excerpt(textOf(fields, delimiter), 1000)];
}

function shapeProblems({ key, settings: { csv } }: SourceContext, width: number): Problem[] {
  const expected = `the ${width} fields of ${csv.columns ? `${key}.csv.columns` : csv.header ? 'the header' : 'the first rows'}`;
  const orRuns = csv.delimiter === ' ' ? `, which is ${WHITESPACE} for runs of spaces` : '';
  const reasons = {
    quote: `text follows a closing quote; write ${quoteAdvice(csv)}, or set ${key}.csv.escape or ${key}.csv.quote`,
    many: `the row has more than ${expected}; quote a value that holds the delimiter, or check ${key}.csv.delimiter${orRuns}`,
    few:
      `the row has fewer than ${expected}; ` +
      `${key}.csv.shortRows reads missing last fields as null, and ${key}.csv.comment passes over comments`,
  };
  return Object.entries(reasons).map(([flaw, reason]) => ({
    condition: SQL`flaw = ${quoteText(flaw)}`,
    value: SQL`text`,
    reason,
  }));
}

/** A spreadsheet's last line may be its sums. It could be a real row too, so it is loaded, but not in silence. */
async function noteTotalRow(
  { engine, reporter, key }: ReadContext,
  file: StagedFile & { path: string },
  width: number,
): Promise<void> {
  const isTotal = SQL`file_row_number = ${file.rows - 1}
      AND regexp_full_match(trim(c0), ${quoteText(`(?i)(grand |sub)?(${TOTALS}):?`)})`;
  const [row] =
    width > 0
      ? await engine.rows(SQL`SELECT c0 FROM ${engine.dialect.table(file.parquet)} WHERE ${isTotal}`)
      : [];
  if (row)
    reporter.notice(
      `The last row of ${file.path} starts with "${row.c0 as string}". If it holds sums, remove it, or leave it out with ${key}.where.`,
    );
}

function namesOf(
  context: ReadContext,
  { path }: TextFile,
  { names: written, header, firstRow }: CsvLayout,
): string[] {
  const { key, reporter, settings } = context;
  if ((header?.fields ?? (settings.csv.columns && firstRow?.fields))?.some((field) => field?.includes('\0')))
    throw unreadable(context, path, `it is not a text file. Check ${key}.format.`);
  checkWidth(context, path, written.length);
  if (
    header &&
    (header.fields.length < written.length ||
      header.fields.slice(written.length).some((name) => name?.trim()))
  )
    throw unreadable(
      context,
      path,
      `its header has ${plural(header.fields.length, 'field')}, and ${key}.csv.columns has ${written.length}.`,
    );
  if (!header && written.every((name, i) => sameName(name, firstRow?.fields[i]?.trim() ?? '')) && firstRow)
    reporter.notice(
      `${path}, line ${firstRow.line} has the columns' names, and is read as a row. If it is a header, set ${key}.csv.header = true.`,
    );
  const names = numberRepeats(written);
  for (const [i, name] of names.entries())
    if (name !== written[i])
      reporter.notice(`${path} names more than one column "${written[i]}", so column ${i + 1} is "${name}".`);
  return names;
}

interface Detail {
  readonly delimiter: string;
  /** DuckDB read it, so no row is malformed. */
  readonly isClean: boolean;
  /** As in `CleanFile`. */
  readonly longs: readonly number[];
}

async function parse(
  context: ReadContext,
  file: TextFile,
  preferredDelimiter: string,
): Promise<ParsedFile<Detail>> {
  const { engine, settings, reporter } = context;
  const head = await headOf(context, file, (text) => showsRow(text, settings.csv));
  const layout = detectLayout(head.text, head.isWhole, settings.csv, preferredDelimiter);
  const names = namesOf(context, file, layout);
  for (const { fields } of layout.titles)
    reporter.notice(
      `${file.path}: "${excerpt(textOf(fields, layout.delimiter))}" stands above the header, and is no row.`,
    );
  const isSmall = head.isWhole && head.text.split(/[\r\n]+/, SMALL_ROWS + 3).length <= SMALL_ROWS + 2;
  const fast = await readClean(context, file, layout, isSmall);
  const { longs = [] } = fast ?? {};
  async function* pages(): AsyncIterable<Value[][]> {
    for await (const records of rowsOf(context, file, layout))
      yield records.map((record) => toRow(record, layout, !!settings.csv.shortRows));
  }
  async function* lines(): AsyncIterable<number> {
    for await (const records of rowsOf(context, file, layout)) yield* records.map(({ line }) => line);
  }
  const columns = [...names.map((_, i) => `c${i}`), 'flaw', 'text'].map((name) => ({
    name,
    type: 'string' as const,
  }));
  const { parquet, rows } = fast ?? (await stageRows(engine, columns, pages()));
  const opened = { path: file.path, parquet, rows, lines };
  if (!longs.includes(0) && (!head.isWhole || new RegExp(TOTALS, 'i').test(head.text)))
    await noteTotalRow(context, opened, names.length);
  const detail = { delimiter: layout.delimiter, isClean: !!fast, longs };
  return { ...opened, layout: ['csv', !!fast, names.length, ...longs].join(' '), names, detail };
}

/** CSV or TSV. The delimiter is detected, and `preferredDelimiter` breaks a tie. */
export const delimited = (preferredDelimiter: string): Format<Detail> => ({
  isText: true,
  parse: (context, file) => parse(context, asText(context, file), preferredDelimiter),
  problems: (context, { detail, names }) => (detail.isClean ? [] : shapeProblems(context, names.length)),
  async columns(context, file, wanted) {
    const { nullValue = [] } = context.settings.csv;
    const hasNullNumber = [nullValue].flat().some((word) => PLAIN_INTEGER.test(word));
    const longs = new Set(file.detail.longs);
    const texts = [...wanted].map(([i, hint]) => ({
      name: file.names[i] ?? '',
      sql: withoutNulls(longs.has(i) ? SQL`CAST(c${i} AS VARCHAR)` : SQL`c${i}`, nullValue),
      asLong: longs.has(i) && !hasNullNumber ? SQL`c${i}` : undefined,
      hint,
      form: 'any' as const,
    }));
    const read = await new Inference(context, file, file.detail.delimiter).columns(texts);
    return new Map([...wanted.keys()].map((place, i) => [place, read[i] as FileColumn]));
  },
});
