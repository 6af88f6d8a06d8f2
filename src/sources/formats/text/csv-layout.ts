import type { CsvSettings } from '../../../config/csv.js';
import { groupBy } from '../../../support/collections.js';
import { type CsvMarks, csvParser, type CsvRecord, isBlank } from './csv-records.js';
import { BrokenText, lineBreaksIn } from './splitting.js';

/** How a CSV file is laid out, as its first rows show. */
export interface CsvLayout {
  readonly delimiter: string;
  /** As they are written, so one may stand twice. */
  readonly names: readonly string[];
  readonly header: CsvRecord | undefined;
  readonly firstRow: CsvRecord | undefined;
  /** The first rows. */
  readonly sample: readonly CsvRecord[];
  /** Records before the first row: a `sep=` line, titles and the header. Blank ones do not count. */
  readonly leading: number;
  readonly titles: readonly CsvRecord[];
  /** Every field is set off by a space after the delimiter, or every line ends in one. */
  readonly padding: { readonly start: boolean; readonly end: boolean };
  /** Only comments and blank lines stand above the header, and it has a name for every field, as DuckDB's reader needs. */
  readonly isPlain: boolean;
}

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE_RECORDS = 60;

function sample(head: string, isWhole: boolean, delimiter: string, marks: CsvMarks): CsvRecord[] {
  const cut = csvParser(delimiter, marks);
  const records: CsvRecord[] = [];
  try {
    for (
      let at = 0, line = 1, found;
      at < head.length && records.length < SAMPLE_RECORDS && (found = cut(head, at, line, isWhole));
      at = found.end
    ) {
      if (found.item && !isBlank(found.item)) records.push(found.item);
      line += lineBreaksIn(head, at, found.end);
    }
  } catch (error) {
    // With the right delimiter, reading the rows reports this.
    if (!(error instanceof BrokenText)) throw error;
  }
  return records;
}

/** Fields up to the last that is not empty. */
const widthOf = ({ fields }: CsvRecord): number => fields.findLastIndex((field) => field?.trim()) + 1;

/** The most common number of fields, and how many records have it. */
function commonLength(records: readonly CsvRecord[]): { length: number; count: number } {
  const groups = [
    ...groupBy(
      records.filter((record) => !record.hasStrayQuote),
      ({ fields }) => fields.length,
    ),
  ];
  const [length = 1, members = []] = groups.sort((a, b) => b[1].length - a[1].length || b[0] - a[0])[0] ?? [];
  return { length, count: members.length };
}

const widest = (records: readonly CsvRecord[]): number =>
  Math.max(0, ...records.map(({ fields }) => fields.length));

function looksLikeHeader(record: CsvRecord): boolean {
  const names = record.fields.slice(0, widthOf(record));
  return (
    names.length > 1 &&
    new Set(names).size === names.length &&
    names.every((name, i) => (name ? !/^[\d\s.,:/+-]+$/.test(name) : i === 0))
  );
}

/** Lines above the header. A record only counts as one if a wider, header-like record follows. */
function countTitles(records: readonly CsvRecord[], { shortRows }: CsvSettings): number {
  const length = shortRows ? widest(records) : commonLength(records).length;
  const isComment = ({ fields }: CsvRecord): boolean =>
    fields[0]?.startsWith('#') === true && fields.length !== length;
  const header = records.findIndex(
    (record) => record.fields.length === length && looksLikeHeader(record) && widthOf(record) * 2 > length,
  );
  const first = records[header];
  // A spreadsheet pads a title with delimiters; a full-width line with more than one name in it is a header.
  const isTitle = (record: CsvRecord): boolean =>
    widthOf(record) === 1 || (record.fields.length < length && !!first && widthOf(record) < widthOf(first));
  return first && records.slice(0, header).every((record) => isComment(record) || isTitle(record))
    ? header
    : 0;
}

/** Whether the head goes on past the file's first comments. */
export function showsRow(head: string, { comment }: CsvMarks): boolean {
  const lines = head.split(/[\r\n]/).slice(0, -1);
  return lines.some((line) => line.trim() !== '' && (comment === undefined || !line.startsWith(comment)));
}

function chooseDelimiter(head: string, isWhole: boolean, settings: CsvSettings, preferred: string): string {
  const mayStartShort = settings.shortRows && !settings.header;
  const scores = [preferred, ...DELIMITERS].map((delimiter) => {
    const records = sample(head, isWhole, delimiter, settings);
    const { length, count } = commonLength(records);
    const titles = countTitles(records, settings);
    const headerLength = records[titles]?.fields.length ?? 0;
    // By weight: the given names fit; the header agrees with the rows; the rows agree; no line is dropped; there are more columns.
    const score =
      (length === settings.columns?.length ? 2 * SAMPLE_RECORDS : 0) +
      (headerLength === length ? SAMPLE_RECORDS : 0) +
      (length > 1 ? count : 0) +
      1 / (2 + titles) +
      length / 1e6;
    return { delimiter, score: headerLength > 1 || (mayStartShort && widest(records) > 1) ? score : 0 };
  });
  return scores.reduce((best, next) => (next.score > best.score ? next : best)).delimiter;
}

export function detectLayout(
  head: string,
  isWhole: boolean,
  settings: CsvSettings,
  preferred: string,
): CsvLayout {
  const declared = /^"?sep=(.)"?\1*(?:\r\n?|\n)/i.exec(head);
  const body = head.slice(declared?.[0].length ?? 0);
  const delimiter =
    settings.delimiter?.replace(/^(\\t|tab)$/, '\t') ??
    declared?.[1] ??
    chooseDelimiter(body, isWhole, settings, preferred);
  const all = sample(body, isWhole, delimiter, settings);
  const titles = all.slice(0, settings.header ? countTitles(all, settings) : 0);
  const records = all.slice(titles.length);
  const header = settings.header ? records[0] : undefined;
  const rowLength =
    settings.shortRows || records.length === 0 ? widest(records) : commonLength(records).length;
  const width = settings.columns?.length ?? (header ? widthOf(header) : rowLength);
  const written = settings.columns ?? header?.fields;
  const names = Array.from({ length: width }, (_, i) => written?.[i]?.trim().normalize() || `_c${i}`);
  const padding = {
    start:
      width > 1 && records.length > 1 && records.every(({ isSpaced }) => isSpaced) && !!records[0]?.fields[1],
    end: records.length > 1 && records.every(({ fields }) => fields.at(-1)?.endsWith(' ')),
  };
  const isPlain =
    !declared &&
    titles.length === 0 &&
    records[0] !== undefined &&
    (records[0].fields.length === width || (!header && !!settings.shortRows)) &&
    // DuckDB takes the file's first line break for its kind of line end, even one in quotes.
    !records[0].fields.some((field) => /[\r\n]/.test(field ?? '')) &&
    width > 1 &&
    !padding.start &&
    !padding.end;
  return {
    delimiter,
    names,
    header,
    firstRow: records[header ? 1 : 0],
    sample: records.slice(header ? 1 : 0),
    leading: Number(!!declared) + titles.length + Number(!!header),
    titles,
    padding,
    isPlain,
  };
}
