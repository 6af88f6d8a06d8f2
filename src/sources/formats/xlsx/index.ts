import { quoteText } from '../../../engines/sql/duckdb/syntax.js';
import { type Column, isNumeric } from '../../../graph/types.js';
import { required } from '../../../support/errors.js';
import { RAW_SQL, type Sql, SQL } from '../../../support/sql.js';
import { didYouMean, plural, sameName } from '../../../support/text.js';
import { columnNames, numberRepeats } from '../column-names.js';
import type { Format } from '../format.js';
import {
  checkWidth,
  type ColumnHints,
  type FileColumn,
  type ParsedFile,
  type Problem,
  type ReadContext,
  refusingDamage,
  type TypeHint,
  unreadable,
} from '../opened-file.js';
import { stageRows } from '../staging.js';
import { withoutNulls } from '../text/cell-words.js';
import { Inference, type TextColumn } from '../text/inference.js';
import type { Cell } from './cells.js';
import { type Mark, RowReader } from './rows.js';
import { LIKELY_DAYS, withDaysAsDates } from './serials.js';
import { findTable, type SheetTable, summarize } from './table.js';
import { type Sheet, Workbook } from './workbook.js';

type Kinds = readonly (Cell['kind'] | Mark)[];

interface Detail {
  /** For each column, the kinds of its cells. */
  readonly kinds: readonly Kinds[];
  readonly is1904: boolean;
}

const UNCOMPUTED =
  'the formula has no stored result; open the workbook in a spreadsheet program, and save it';

const reasonsFor = (key: string): Record<Mark, string> => ({
  error: `the cell holds an error; mend it, or name it in ${key}.csv.nullValue`,
  formula: UNCOMPUTED,
  zero: UNCOMPUTED,
  calendar: 'the cell is formatted as a date, and its number is no day of the calendar',
});

const isMark = (kind: string): kind is Mark => kind in reasonsFor('');
const listed = (sheets: readonly { name: string }[]): string =>
  sheets.map(({ name }) => `"${name}"`).join(', ');

async function chooseSheet(context: ReadContext, path: string, book: Workbook): Promise<Sheet> {
  const { settings, key, reporter } = context;
  const { sheets } = book;
  const { at } = settings;
  if (at !== undefined) {
    const sheet =
      sheets.find(({ name }) => name === at) ?? sheets.find(({ name }) => sameName(name.trim(), at.trim()));
    const names = sheets.map(({ name }) => name);
    if (!sheet)
      throw unreadable(
        context,
        path,
        `it has no sheet "${at}", only ${listed(sheets)}.${didYouMean(at, names)}`,
      );
    return sheet;
  }
  const filled = sheets.length > 1 ? (await summarize(book)).filter(({ isEmpty }) => !isEmpty) : [];
  const tables = filled.filter(({ isTable, isHidden }) => isTable && !isHidden);
  const [only, second] = tables.length > 0 ? tables : filled;
  if (second) throw unreadable(context, path, `it has the sheets ${listed(filled)}. Name one in ${key}.at.`);
  const others = filled.filter((sheet) => sheet !== only);
  if (others.length > 0)
    reporter.notice(
      `Of ${path}, only the sheet "${only?.name}" is read, and not ${listed(others)}. ${key}.at can name another.`,
    );
  const sheet = sheets.find(({ name }) => name === only?.name) ?? sheets[0];
  if (!sheet) throw unreadable(context, path, 'it has no sheet.');
  return sheet;
}

function namesOf(context: ReadContext, path: string, place: string, table: SheetTable): string[] {
  const { key, reporter, settings } = context;
  const given = settings.csv.columns;
  checkWidth(context, path, table.columns.length);
  if (given && table.header.length > 0 && given.length !== table.columns.length)
    throw unreadable(
      context,
      path,
      `it has ${plural(table.columns.length, 'column')}, and ${key}.csv.columns has ${given.length}.`,
    );
  const written = (given ?? table.names).map((name, i) => name.trim().normalize() || `_c${i}`);
  const names = numberRepeats(written);
  for (const [i, name] of names.entries())
    if (name !== written[i])
      reporter.notice(
        `${place} names more than one column "${written[i]}", so column ${i + 1} is "${name}".`,
      );
  return columnNames(context, path, names);
}

async function parse(context: ReadContext, path: string, book: Workbook): Promise<ParsedFile<Detail>> {
  const { engine, settings } = context;
  const sheet = await chooseSheet(context, path, book);
  const place = `${path}, sheet "${sheet.name}"`;
  const table = await findTable(book, sheet, settings.csv.header);
  const names = namesOf(context, path, place, table);
  const start = table.columns[0] ?? 0;
  const rows = new RowReader(
    context,
    place,
    table,
    names.map((_, i) => table.columns[i] ?? start + i),
  );
  const columns: Column[] = [
    ...names.map((_, i): Column => ({ name: `c${i}`, type: 'string' })),
    { name: 'line', type: 'int' },
    { name: 'marks', type: 'string' },
    { name: 'stray', type: 'string' },
  ];
  const staged = await stageRows(engine, columns, rows.pages());
  const areZerosTrue = rows.hasResults || !book.isUncomputed;
  async function* lines(): AsyncIterable<number> {
    for await (const page of engine.stream(SQL`SELECT line FROM ${engine.dialect.table(staged.parquet)}`))
      yield* page.map(([line]) => line as number);
  }
  return {
    path,
    ...staged,
    layout: `xlsx ${names.length}`,
    names,
    detail: {
      kinds: rows.kinds.map((kinds) => [...kinds].filter((kind) => kind !== 'zero' || !areZerosTrue)),
      is1904: book.is1904,
    },
    lines,
    lineName: `sheet "${sheet.name}", row`,
  };
}

/** Text cells stay text, unless the column must be a number. Beside number cells, only a plain number is one. */
function formOf(kinds: Kinds, hint: TypeHint | undefined): TextColumn['form'] {
  if (!kinds.includes('number') && !kinds.includes('bool'))
    return hint && isNumeric(hint.type) ? 'any' : 'string';
  return kinds.every((kind) => kind === 'number' || isMark(kind)) ? 'number' : 'mixed';
}

const TIME_WORDS = /date|datum|time|birth|born|(^|[ _])(day|at|on)$/i;

/** Names a column that a person would take for another type than its cells have. */
async function noteLookalike(
  { engine, reporter, key }: ReadContext,
  file: ParsedFile,
  name: string,
  { sql, type }: FileColumn,
): Promise<void> {
  const holdsForAll = async (condition: Sql): Promise<boolean> =>
    (
      await engine.rows(
        SQL`SELECT bool_and(${condition}) AS holds FROM ${engine.dialect.table(file.parquet)}`,
      )
    )[0]?.holds === true;
  if (
    type === 'string' &&
    (await holdsForAll(RAW_SQL`regexp_full_match(trim(${sql}), '-?(0|[1-9]\d*)([.,''’\pZ]\d+)*')`))
  )
    reporter.notice(
      `${file.path} stores the numbers of the column "${name}" as text, so they are read as text. ${key}.types can say otherwise.`,
    );
  if (isNumeric(type) && TIME_WORDS.test(name) && (await holdsForAll(SQL`${sql} ${LIKELY_DAYS}`)))
    reporter.notice(
      `The column "${name}" of ${file.path} is read as numbers. If they stand for dates, declare it a date in ${key}.types.`,
    );
}

async function columns(
  context: ReadContext,
  file: ParsedFile<Detail>,
  wanted: ColumnHints,
): Promise<Map<number, FileColumn>> {
  const reasons = reasonsFor(context.key);
  const texts = [...wanted].map(([i, hint]) => {
    const kinds = file.detail.kinds[i] ?? [];
    const text = withoutNulls(SQL`c${i}`, context.settings.csv.nullValue);
    const problems = kinds.filter(isMark).map((mark): Problem => ({
      condition: SQL`(contains(marks, ${quoteText(`${mark}${i} `)}) AND ${text} IS NOT NULL)`,
      column: file.names[i] ?? '',
      value: mark === 'error' || mark === 'calendar' ? text : SQL`''`,
      reason: reasons[mark],
    }));
    const sql = problems.reduce(
      (inner: Sql, { condition }) => SQL`(CASE WHEN ${condition} THEN NULL ELSE ${inner} END)`,
      text,
    );
    const column = { place: i, name: file.names[i] ?? '', hint, problems };
    const isDate = hint?.isDeclared && (hint.type === 'date' || hint.type === 'timestamp');
    return isDate && kinds.includes('number') && !context.settings.csv.dateFormat
      ? { ...column, sql: withDaysAsDates(sql, file.detail.is1904), form: 'string' as const }
      : { ...column, sql, form: formOf(kinds, hint) };
  });
  // As with a semicolon, nothing in a workbook says which decimal mark its texts use.
  const read = await new Inference(context, file, ';').columns(texts);
  const found = new Map<number, FileColumn>();
  for (const [i, text] of texts.entries()) {
    const column = required(read[i], text.name);
    if (!text.hint) await noteLookalike(context, file, text.name, column);
    found.set(text.place, { ...column, problems: [...text.problems, ...(column.problems ?? [])] });
  }
  return found;
}

/** One sheet of an Excel workbook. Its cells are staged as text, since a column may mix their kinds. */
export const xlsx: Format<Detail> = {
  isText: true,
  parse: (context, { path, bytes }) =>
    refusingDamage(context, path, 'it is not a whole Excel workbook', () =>
      Workbook.with(bytes, (book) => parse(context, path, book)),
    ),
  problems: () => [
    {
      condition: SQL`stray IS NOT NULL`,
      value: SQL`stray`,
      reason: 'this value lies in a column that has no name',
    },
  ],
  columns,
};
