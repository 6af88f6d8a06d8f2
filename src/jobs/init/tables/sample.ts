// Reads a table as the load will, and finds the settings that it needs for that.
import { WHITESPACE } from '../../../config/csv.js';
import { reader } from '../../../config/sources.js';
import { type LocalEngine, stage } from '../../../engines/engine.js';
import { quoteText } from '../../../engines/sql/duckdb/syntax.js';
import { isReservedName } from '../../../graph/tables.js';
import { type Column, isNested, isNumeric, isStruct } from '../../../graph/types.js';
import { PROBLEM, projectColumns } from '../../../sources/columns/projection.js';
import { Ambiguity, type SourceContext } from '../../../sources/formats/opened-file.js';
import type { SourceTable } from '../../../sources/source-table.js';
import { sum } from '../../../support/collections.js';
import { Refusal } from '../../../support/errors.js';
import { silentReporter } from '../../../support/reporter.js';
import { type Sql, SQL } from '../../../support/sql.js';
import { plural, sameName } from '../../../support/text.js';
import type { Keys, Reading, Table } from '../table.js';
import { hasWord, ID_WORDS, wordsOf } from '../words.js';
import { plainTypes } from './plain-types.js';
import { withoutTotal } from './totals.js';
import { unformattedDates } from './unformatted-dates.js';

export type Sample = Pick<
  Table,
  | 'reading'
  | 'names'
  | 'columns'
  | 'sql'
  | 'rows'
  | 'repeatedRows'
  | 'badRows'
  | 'isText'
  | 'isPartial'
  | 'doubts'
> & {
  /** Of the bad rows, those that only lack their last fields. */
  readonly shortRows: number;
};

export interface Sampling {
  readonly engine: LocalEngine;
  /** Opens the table with the settings of a context. */
  readonly open: (context: SourceContext) => Promise<SourceTable>;
  /** The most rows to examine. */
  readonly limit?: number;
  /** It is delimited text or a sheet, where any word may stand for null. */
  readonly hasCells?: boolean;
  readonly isSheet?: boolean;
}

/** Of a wider table, only these first columns and those named as ids are examined. */
const MOST_COLUMNS = 100;
/** Structs in which some formats wrap a row's own columns. */
const WRAPPER = /^(data|properties|attributes|fields)$/;

/** The types that columns have in their files, where a property would be JSON text. */
async function withNestedTypes(
  source: SourceTable,
  columns: readonly Column[],
  rows: Sql,
): Promise<Column[]> {
  const tests = columns.map(({ type }, i) =>
    type === 'string' ? SQL`bool_and(c${i}[1] IN ('[', '{'))` : SQL`FALSE`,
  );
  const [found] = await source.context.engine.rows(
    SQL`SELECT count(*) AS n, [${tests}] AS nested FROM (${rows}) t`,
  );
  const nested = columns.filter(
    ({ name }, i) => (found?.nested as boolean[])[i] && source.catalog.fileColumns.includes(name),
  );
  const parts =
    nested.length > 0
      ? await source.parts(
          nested.map(({ name }) => name),
          new Map(),
        )
      : [];
  return columns.map((column) => {
    const type = parts.map((part) => part.columns.get(column.name)?.type).find((one) => one && isNested(one));
    return type ? { ...column, type } : column;
  });
}

const ODD_VALUE = 'The first load fixes that type';

/** The reader's notice of a value that makes its column text, as a doubt. */
function oddValueDoubt(notice: string): string[] {
  const [, fact, type, name] =
    /((?:line|row) \d+: .* does not have the type (\S+), so the column "(.*)" is read as text)\./s.exec(
      notice,
    ) ?? [];
  if (fact === undefined) return [];
  return [
    `In ${fact}. ${ODD_VALUE}, so mend the value first, or set types { ${JSON.stringify(name)} = ${type} }.`,
  ];
}

async function readOnce({ engine, open, limit, hasCells }: Sampling, reading: Reading): Promise<Sample> {
  const settings = reader.parse({ basePath: '.', ...reading });
  const notices = new Set<string>();
  const reporter = { ...silentReporter, notice: (text: string) => void notices.add(text) };
  const source = await open({ engine, reporter, settings, key: 'the table' });
  const { names } = source.catalog;
  if (names.length === 0 || source.rows === 0) throw new Refusal('it has no rows.');
  const examined = names.filter(
    (name, i) =>
      i < MOST_COLUMNS ||
      i === names.length - 1 ||
      (i < 5 * MOST_COLUMNS && hasWord(wordsOf(name), ID_WORDS)),
  );
  return source.guarded(async () => {
    const plain = hasCells && !reading.newCols ? await plainTypes(source, examined) : [];
    const projection = await projectColumns(
      source,
      examined.map((column, i) => ({ as: `c${i}`, column, key: 'the table', type: plain[i] && 'string' })),
    );
    const columns = projection.columns.map(({ type }, i) => ({
      name: examined[i] ?? '',
      type: plain[i] ?? type,
    }));
    const cells = projection.columns.map(({ type }, i) =>
      isNested(type) ? SQL`CAST(to_json(c${i}) AS VARCHAR) AS c${i}` : SQL`c${i}`,
    );
    const isPartial = limit !== undefined && source.rows > limit;
    const first = isPartial ? SQL`SELECT * FROM (${projection.sql}) t LIMIT ${limit}` : projection.sql;
    const all = await stage(
      engine,
      SQL`SELECT ${cells}, ${PROBLEM}, count(*) AS n FROM (${first}) t GROUP BY ALL`,
    );
    const counts = await engine.rows(
      SQL`SELECT ${PROBLEM} AS problem, count(*) AS different, sum(n) AS n FROM (${all.sql}) t GROUP BY ALL`,
    );
    const good = counts.find(({ problem }) => problem === null);
    const bad = counts
      .filter((one) => one !== good)
      .map(({ problem, n }) => ({ ...projection.reasons[Number(problem)], count: Number(n) }));
    return {
      reading,
      names,
      columns: hasCells ? columns : await withNestedTypes(source, columns, all.sql),
      sql: SQL`SELECT * FROM (${all.sql}) t WHERE ${PROBLEM} IS NULL`,
      rows: Number(good?.different ?? 0),
      repeatedRows: Number(good?.n ?? 0) - Number(good?.different ?? 0),
      badRows: sum(bad.map(({ count }) => count)),
      shortRows: sum(bad.filter(({ reason }) => reason?.includes('fewer')).map(({ count }) => count)),
      isText: source.files.every((file) => file.isText),
      isPartial,
      doubts: [
        ...[...notices].flatMap(oddValueDoubt),
        ...bad.map(
          ({ count, column, reason }) =>
            `${plural(count, 'row')} cannot be read${column ? ` in "${column}"` : ''}: ${reason?.replaceAll('the table.', '')}. ` +
            'The load sets them aside and names each.',
        ),
      ],
    };
  });
}

const withCsv = (reading: Reading, csv: Keys): Reading => ({ ...reading, csv: { ...reading.csv, ...csv } });
const withDoubts = (sample: Sample, doubts: readonly string[]): Sample => ({
  ...sample,
  doubts: [...doubts, ...sample.doubts],
});

/** Words that mean null wherever they stand, and words that do among numbers or dates. */
const NULL_WORDS = ['NULL', '\\N', 'null'];
const MISSING_WORDS = ['NA', 'N/A', 'n/a', '#N/A', 'None', '?'];

async function nullWordsIn({ engine }: Sampling, { sql, columns }: Sample): Promise<string[]> {
  const texts = columns.flatMap(({ type }, i) => (type === 'string' ? SQL`c${i}` : []));
  if (texts.length === 0) return [];
  const words = [...NULL_WORDS, ...MISSING_WORDS].map(quoteText);
  const places = texts.map((text, i) => SQL`CASE WHEN bool_or(${text} IN (${words})) THEN ${i} END`);
  const found = await engine.rows(SQL`
    SELECT list(DISTINCT x) FILTER (x IN (${words})) AS words,
      coalesce(bool_and(regexp_full_match(x, '[-+\\d][-+\\d.,:/ eETZ]*|')) FILTER (x NOT IN (${words})), FALSE) AS typed,
      count(*) FILTER (regexp_full_match(x, '[A-Z]{2}') AND x <> 'NA') > 0 AS codes
    FROM (SELECT unnest([${texts}]) AS x, unnest([${texts.map((_, i) => i)}]) AS place FROM (${sql}) t) v
    WHERE x IS NOT NULL AND place IN (SELECT unnest([${places}]) FROM (${sql}) t)
    GROUP BY place`);
  const having = (word: string): typeof found =>
    found.filter((column) => (column.words as string[] | null)?.includes(word));
  // Among the codes of countries or continents, NA is one.
  const isCode = (word: string): boolean => word === 'NA' && having(word).some(({ codes }) => codes);
  return [
    ...NULL_WORDS.filter((word) => having(word).length > 0),
    ...MISSING_WORDS.filter((word) => having(word).some(({ typed }) => typed) && !isCode(word)),
  ];
}

/** The renamings that lift columns out of a wrapper, and off the names that Grafink keeps for itself. */
function renamings({ columns, names }: Sample): { f: string; t: string }[] {
  const lifted = columns.flatMap(({ name, type }) =>
    isStruct(type) && WRAPPER.test(name) && names.length <= 6
      ? type.fields
          .filter(
            (field) => /^[a-z]\w*$/i.test(field.name) && !names.some((other) => sameName(other, field.name)),
          )
          .map((field) => ({ f: `${name}.${field.name}`, t: field.name }))
      : [],
  );
  const freed = names
    .filter((name) => isReservedName(name) || /^_(label|nodes|rels)$/i.test(name))
    .map((name) => ({
      f: name,
      t:
        [name.replace(/^_+/, ''), `source${name}`].find(
          (free) => !names.some((other) => sameName(other, free)),
        ) ?? `own${name}`,
    }));
  return [...lifted, ...freed];
}

/** Reads what is ambiguous in the way that loses nothing, and notes it as a doubt. */
async function readSafely(sampling: Sampling, start: Reading): Promise<Sample> {
  const doubts: string[] = [];
  for (let reading = start; ;) {
    try {
      return withDoubts(await readOnce(sampling, reading), doubts);
    } catch (error) {
      if (!(error instanceof Ambiguity)) throw error;
      const { fallback } = error;
      const doubt =
        'encoding' in fallback
          ? `It is not UTF-8, and ${fallback.encoding} is a guess. Check a name with an accent.`
          : `"${fallback.asText}" can be read in two ways, so it stays text. ` +
            'To read it, take it out of types and set csv.dateFormat or csv.decimal.';
      if (doubts.includes(doubt)) throw error;
      doubts.push(doubt);
      reading =
        'encoding' in fallback
          ? withCsv(reading, fallback)
          : { ...reading, types: { ...reading.types, [fallback.asText]: 'string' } };
    }
  }
}

const OTHER_QUOTING: readonly (readonly [Keys, string])[] = [
  [{ escape: '\\' }, 'A backslash is taken to escape a quote, since more rows can be read so.'],
  [{ quote: '' }, 'Quotes are taken for plain text, since more rows can be read so.'],
];

/** Where the usual quoting fails, another may not. */
async function readAnyQuoting(sampling: Sampling, reading: Reading): Promise<Sample> {
  const attempt = (csv: Keys): Promise<Sample | Refusal> =>
    readSafely(sampling, withCsv(reading, csv)).catch((error: unknown) => {
      if (error instanceof Refusal) return error;
      throw error;
    });
  const faults = (one: Sample | Refusal): number => (one instanceof Refusal ? Infinity : one.badRows);
  let best = await attempt({});
  for (const [csv, doubt] of OTHER_QUOTING) {
    if (!(best instanceof Refusal ? best.message.includes('quote') : best.badRows > best.shortRows)) break;
    const other = await attempt(csv);
    // Without quoting, a file that was cut off inside quotes would pass.
    const isBetter = faults(other) < faults(best) && (faults(other) === 0 || 'escape' in csv);
    if (isBetter && !(other instanceof Refusal)) best = withDoubts(other, [doubt]);
  }
  if (best instanceof Refusal) throw best;
  return best;
}

/** So many short rows are how the file is written. Fewer are faults in it. */
const SHORT_SHARE = 0.05;

export async function readSample(sampling: Sampling, start: Reading): Promise<Sample> {
  let sample = await (sampling.hasCells ? readAnyQuoting : readSafely)(sampling, start);
  const again = async (reading: Reading, doubts: readonly string[] = []): Promise<void> => {
    const earlier = sample.doubts.filter(
      (doubt) => !doubt.includes('cannot be read') && !doubt.includes(ODD_VALUE),
    );
    sample = withDoubts(await readSafely(sampling, reading), [...earlier, ...doubts]);
  };
  // Among numbers, a space where a tab should be parts them as well.
  if (
    sample.shortRows > 0 &&
    sample.reading.csv?.delimiter === 'tab' &&
    sample.columns.every(({ type }) => isNumeric(type))
  ) {
    const spaced = await readSafely(sampling, withCsv(sample.reading, { delimiter: WHITESPACE }));
    if (spaced.badRows === 0) sample = spaced;
  }
  const { shortRows, rows } = sample;
  if (shortRows > 1 && shortRows >= SHORT_SHARE * rows)
    await again(withCsv(sample.reading, { shortRows: true }), [
      `${plural(shortRows, 'row')} lack their last fields, which are taken for null. If they are damaged, remove csv.shortRows.`,
    ]);
  const words = sampling.hasCells ? await nullWordsIn(sampling, sample) : [];
  const unsure = words.filter((word) => !NULL_WORDS.includes(word));
  if (words.length > 0)
    await again(
      withCsv(sample.reading, { nullValue: words.length === 1 ? words[0] : words }),
      unsure.length > 0
        ? [
            `${unsure.join(' and ')} is taken for null in every column. If it is a value, take it out of csv.nullValue.`,
          ]
        : [],
    );
  const dates = sampling.isSheet ? await unformattedDates(sampling.engine, sample) : {};
  if (Object.keys(dates).length > 0)
    await again(
      { ...sample.reading, types: { ...dates, ...sample.reading.types } },
      Object.keys(dates).map(
        (name) => `The numbers in "${name}" are taken for dates. If they are not, take it out of types.`,
      ),
    );
  const keepColsRenamed = renamings(sample);
  if (keepColsRenamed.length > 0)
    await again({
      ...sample.reading,
      keepColsRenamed: [...(start.keepColsRenamed ?? []), ...keepColsRenamed],
    });
  return sampling.hasCells ? withoutTotal(sampling.engine, sample) : sample;
}
