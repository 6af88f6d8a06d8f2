import { firstRow, type Row } from '../../../engines/engine.js';
import { fromText } from '../../../engines/sql/duckdb/text-forms.js';
import { ExpressionError } from '../../../engines/sql/expression.js';
import { isInteger, isNumeric, type PropertyType, typeName } from '../../../graph/types.js';
import { getOrSet, mapLimited } from '../../../support/collections.js';
import { Refusal, required } from '../../../support/errors.js';
import { RAW_SQL, type Sql, SQL } from '../../../support/sql.js';
import { excerpt } from '../../../support/text.js';
import {
  Ambiguity,
  type FileColumn,
  type OpenedFile,
  type ReadContext,
  type TypeHint,
} from '../opened-file.js';
import { aggregate, LONGEST, readSmallColumns, SMALL_ROWS, type SmallColumn } from './small-columns.js';
import {
  booleanParser,
  DATE_PATTERNS,
  type DecimalMark,
  isoParser,
  markedNumber,
  patternParser,
  plainInteger,
  plainNumber,
  trimmed,
  type ValueParser,
  wholeWithPoint,
} from './value-parsers.js';

export interface TextColumn {
  readonly name: string;
  readonly sql: Sql;
  readonly hint: TypeHint | undefined;
  /** What JSON says the values are. A CSV field can be anything. */
  readonly form: 'any' | 'number' | 'string' | 'mixed';
  /** SQL for the values as longs, if they are known to be plain integers, and not all null. */
  readonly asLong?: Sql | undefined;
}

/** The parsers that fit every value of a column; with a hint and none such, the one that fits most. */
interface Fit {
  readonly column: TextColumn;
  readonly parsers: readonly ValueParser[];
  readonly isWhole: boolean;
  readonly isEmpty: boolean;
}

const SAMPLE_ROWS = SMALL_ROWS;
const X = SQL`x`;

/** Empty text and spaces are no number or date, so in such a column they are null. */
const isPresent = (sql: Sql): Sql => SQL`${trimmed(sql)} <> ''`;

/** Making the parsers and their SQL takes longer than running them on a small file, so they are kept for each table's settings. */
const candidates = new WeakMap<object, Map<string, ValueParser[][]>>();
const missCounts = new WeakMap<ValueParser, Sql>();

/** Aggregates over `x`: the number of values as `n`, and the number that each parser fails on as `m0`, `m1` and so on. */
function countsOf(parsers: readonly ValueParser[]): Sql {
  const misses = (parser: ValueParser, i: number): Sql => {
    const count =
      missCounts.get(parser) ??
      SQL`count(*) FILTER (CASE WHEN ${parser.read(X)} IS NULL THEN ${isPresent(X)} END)`;
    missCounts.set(parser, count);
    return SQL`${count} AS m${i}`;
  };
  return SQL`${[SQL`count(x) AS n`, ...parsers.map(misses)]}`;
}

/** A column that is text is only worth a notice if a parser reads this share of it. */
const NOTABLE_SHARE = 0.5;

/** Whether a parser may read enough of a sample to matter. Planning the SQL of all of them takes a tenth of a second. */
function mayMatter({ start }: ValueParser, sample: readonly string[]): boolean {
  const fitting = sample.filter((x) => !start || x.length >= LONGEST || start.test(x));
  return fitting.length >= sample.length * NOTABLE_SHARE;
}

/** Finds the types of a text file's columns from all their values. It never guesses between two meanings. */
export class Inference {
  /** By a column's SQL. */
  #small = new Map<Sql, SmallColumn | undefined>();

  constructor(
    private readonly context: ReadContext,
    private readonly file: Pick<OpenedFile, 'path' | 'parquet' | 'rows' | 'lines' | 'lineName'>,
    private readonly delimiter: string,
  ) {}

  async columns(columns: readonly TextColumn[]): Promise<FileColumn[]> {
    const sqls = columns.filter(({ hint }) => hint?.type !== 'string').map(({ sql }) => sql);
    const isSmall = this.file.rows <= SMALL_ROWS && sqls.length > 0;
    const values = isSmall ? await readSmallColumns(this.context.engine, this.#table, sqls) : [];
    this.#small = new Map(sqls.map((sql, i) => [sql, values[i]]));
    const atOnce = isSmall ? columns.length : 1;
    const fits = await mapLimited(columns, atOnce, (column) => this.#fit(column));
    const decided = fits.flatMap(({ parsers, isWhole }) => (isWhole && parsers.length === 1 ? parsers : []));
    return mapLimited(fits, atOnce, async (fit) => this.#column(fit, await this.#choose(fit, decided)));
  }

  /** Aggregates over a column's values `x`, which may be null. With `limit`, only over so many that are not blank. */
  async #aggregate(sql: Sql, aggregates: Sql, limit?: number): Promise<Row | undefined> {
    const { engine } = this.context;
    const small = this.#small.get(sql);
    if (small)
      return aggregate(engine, aggregates, limit ? small.filter((x) => /[^ \t\u00a0]/.test(x ?? '')) : small);
    const values = SQL`
      SELECT ${sql} AS x
      FROM ${this.#table}
      WHERE ${limit ? SQL`${isPresent(sql)} LIMIT ${limit}` : SQL`${sql} IS NOT NULL`}`;
    return (await engine.rows(SQL`SELECT ${aggregates} FROM (${values})`))[0];
  }

  /** The first values that are not blank, trimmed, and cut off if they are long. */
  async #sample(sql: Sql): Promise<string[]> {
    const small = this.#small.get(sql);
    if (small) return small.flatMap((x) => x?.replace(/^[ \t\u00a0]+|[ \t\u00a0]+$/g, '') || []);
    const rows = await this.context.engine.rows(
      SQL`SELECT left(${trimmed(sql)}, ${LONGEST}) AS x FROM ${this.#table} WHERE ${isPresent(sql)} LIMIT ${SAMPLE_ROWS}`,
    );
    return rows.map(({ x }) => x as string);
  }

  /** The first value that is not blank and meets a condition, as `x`, and its row's number as `n`. */
  async #find(sql: Sql, condition: (x: Sql) => Sql): Promise<Row | undefined> {
    const { engine } = this.context;
    const small = this.#small.get(sql);
    if (!small)
      return firstRow(
        engine,
        SQL`SELECT ${sql} AS x, file_row_number AS n FROM ${this.#table} WHERE ${isPresent(sql)} AND ${condition(sql)}`,
      );
    const row = await aggregate(
      engine,
      SQL`min(n) FILTER (${isPresent(X)} AND ${condition(X)}) AS first`,
      small,
    );
    return typeof row?.first === 'bigint' ? { x: small[Number(row.first)] ?? null, n: row.first } : undefined;
  }

  get #table(): Sql {
    return this.context.engine.dialect.table(this.file.parquet);
  }

  /** Groups of parsers, cheapest first. The first group in which any fits decides. */
  #candidates(column: TextColumn): ValueParser[][] {
    const known = candidates.get(this.context.settings) ?? new Map<string, ValueParser[][]>();
    candidates.set(this.context.settings, known);
    return getOrSet(known, JSON.stringify([column.hint, column.form, this.delimiter]), () =>
      this.#parsersFor(column),
    );
  }

  #parsersFor({ hint, form }: TextColumn): ValueParser[][] {
    const { decimal, dateFormat } = this.context.settings.csv;
    const isDeclared = hint?.isDeclared ?? false;
    const marks: DecimalMark[] = form !== 'any' ? [] : decimal ? [decimal] : ['.', ','];
    const numbers = (types: readonly PropertyType[]): ValueParser[][] => {
      const plain = types.map((type) => [
        isInteger(type) && !isDeclared ? plainInteger(type) : plainNumber(type, isDeclared),
      ]);
      const pointIsSafe = form !== 'any' || decimal === '.' || (!decimal && this.delimiter !== ';');
      return [
        ...plain.filter(([parser]) => pointIsSafe || !parser?.choice),
        marks.flatMap((mark) => types.map((type) => markedNumber(type, mark, isDeclared))),
      ];
    };
    const times = (types: readonly ('date' | 'timestamp')[]): ValueParser[][] => {
      const patterns = dateFormat ? [dateFormat] : DATE_PATTERNS;
      const spelled = types.map((type) =>
        patterns.map((pattern) => ({
          ...patternParser(type, pattern),
          ...(dateFormat && { needsSetting: false }),
        })),
      );
      return dateFormat
        ? [...spelled, types.map(isoParser)]
        : [...types.map((type) => [isoParser(type)]), ...spelled];
    };
    try {
      const type = hint?.type;
      if (type === undefined) {
        const dates = form === 'number' ? [] : times(['date', 'timestamp']);
        return form === 'string' ? dates : [...numbers(['long', 'double']), [booleanParser(false)], ...dates];
      }
      if (type === 'date' || type === 'timestamp') return times([type]);
      if (isNumeric(type)) return [...numbers([type]), isInteger(type) ? [wholeWithPoint(type)] : []];
      return [[type === 'bool' ? booleanParser(isDeclared) : { type, read: (x) => fromText(x, type) }]];
    } catch (error) {
      throw error instanceof ExpressionError
        ? new Refusal(`${this.context.key}.csv.dateFormat: ${error.message}.`)
        : error;
    }
  }

  /** How many values there are, and how many of them each parser fails on. */
  async #misses(
    sql: Sql,
    parsers: readonly ValueParser[],
    limit?: number,
  ): Promise<{ values: number; misses: number[] }> {
    const row = await this.#aggregate(sql, countsOf(parsers), limit);
    return { values: Number(row?.n), misses: parsers.map((_, i) => Number(row?.[`m${i}`])) };
  }

  async #fit(column: TextColumn): Promise<Fit> {
    const { sql, hint, name } = column;
    const none = { column, parsers: [], isWhole: true, isEmpty: false };
    if (hint?.type === 'string') return none;
    const groups = (): ValueParser[][] => this.#candidates(column).filter((parsers) => parsers.length > 0);
    const [cheapest = []] = column.asLong === undefined ? [] : groups();
    if (cheapest.length === 1 && cheapest[0]?.type === 'long' && cheapest[0].quick)
      return { ...none, parsers: cheapest };
    const sample = hint ? [] : await this.#sample(sql);
    if (!hint && sample.length === 0) return { ...none, isEmpty: (await this.#misses(sql, [])).values === 0 };
    if (!hint && !sample.some((x) => /\d|^\W*(true|false|nan|inf)/i.test(x))) return none;
    let best: { parser: ValueParser; share: number } | undefined;
    for (const all of groups()) {
      const group = all.filter((parser) => mayMatter(parser, sample));
      if (group.length === 0) continue;
      let { values, misses } = await this.#misses(sql, group, SAMPLE_ROWS);
      let tried = group;
      if (misses.includes(0) && values === SAMPLE_ROWS) {
        tried = group.filter((_, i) => misses[i] === 0);
        ({ values, misses } = await this.#misses(sql, tried));
      }
      const fitting = tried.filter((_, i) => misses[i] === 0);
      // Of a long and a double with the same mark, the long comes first.
      const parsers = fitting.filter(
        (parser, i) => fitting.findIndex((other) => other.choice?.value === parser.choice?.value) === i,
      );
      if (parsers.length > 0)
        return (await this.#looksLikeCodes(column, parsers)) ? none : { ...none, parsers };
      for (const [i, parser] of tried.entries()) {
        const share = 1 - (misses[i] ?? values) / values;
        if (share > (best?.share ?? -1)) best = { parser, share };
      }
    }
    if (hint && best) return { ...none, parsers: [best.parser], isWhole: false };
    if (best && best.share >= NOTABLE_SHARE && column.form !== 'string') {
      const { parser } = best;
      const odd = await this.#first(sql, (x) => SQL`${parser.read(x)} IS NULL`);
      const { key } = this.context;
      this.context.reporter.notice(
        `${odd.place}: "${odd.value}" does not have the type ${typeName(best.parser.type)}, ` +
          `so the column "${name}" is read as text. If that is wrong, set ${key}.types or ${key}.csv.nullValue.`,
      );
    }
    return none;
  }

  /** Codes such as 12E3 can be read as numbers. Only a point or a signed exponent elsewhere in the column shows that they are. */
  async #looksLikeCodes(
    { sql, name, hint, form }: TextColumn,
    [parser]: readonly ValueParser[],
  ): Promise<boolean> {
    if (hint || form !== 'any' || parser?.type !== 'double') return false;
    const isCode = (x: Sql): Sql => RAW_SQL`regexp_full_match(${trimmed(x)}, '\d+[eE]\d+')`;
    const isNumber = (x: Sql): Sql => RAW_SQL`NOT regexp_full_match(${trimmed(x)}, '(\d+([eE]\d+)?)?')`;
    const { reporter, key } = this.context;
    if (await this.#find(sql, isNumber)) return false;
    const { place, value } = await this.#first(sql, isCode);
    if (place === '') return false;
    reporter.notice(
      `${place}: "${value}" may be a code, so the column "${name}" is read as text. If it is a number, make it a double in ${key}.types.`,
    );
    return true;
  }

  async #first(sql: Sql, condition: (x: Sql) => Sql): Promise<{ value: string; place: string }> {
    const row = await this.#find(sql, condition);
    if (!row) return { value: '', place: '' };
    let [skip, line] = [Number(row.n), 0];
    for await (line of this.file.lines?.() ?? []) if (skip-- === 0) break;
    return {
      value: excerpt(row.x as string),
      place: `${this.file.path}, ${this.file.lineName ?? 'line'} ${line}`,
    };
  }

  async #choose(
    { column, parsers, isWhole }: Fit,
    decided: readonly ValueParser[],
  ): Promise<ValueParser | undefined> {
    const { sql, name, hint } = column;
    const [first, second] = parsers;
    const choice = first?.choice;
    if (!first || !choice || !isWhole || (column.asLong !== undefined && !second)) return first;
    const { key, reporter, settings } = this.context;
    if (settings.csv[choice.setting] !== undefined) return first;
    const shown = new Set(
      decided.flatMap((parser) => (parser.choice?.setting === choice.setting ? parser.choice.value : [])),
    );
    const odd = await this.#first(sql, (x) =>
      second
        ? SQL`${first.read(x)} <> ${second.read(x)}`
        : choice.setting === 'decimal'
          ? SQL`TRY_CAST(${x} AS DOUBLE) IS NULL`
          : SQL`TRUE`,
    );
    // Other columns of the file may show which way it is written; so does a comma between its fields.
    const backed = parsers.filter(
      (parser) =>
        shown.has(parser.choice?.value ?? '') ||
        (shown.size === 0 && this.delimiter === ',' && parser.choice?.value === '.'),
    );
    const chosen = !second || odd.place === '' ? first : backed.length === 1 ? backed[0] : undefined;
    if (!chosen || chosen.needsSetting) {
      const options = parsers.map((parser) => `"${parser.choice?.value}"`).join(' or ');
      const place = odd.place === '' ? await this.#first(sql, () => SQL`TRUE`) : odd;
      throw new Ambiguity(
        `${place.place}: "${place.value}" in the column "${name}" is ambiguous. ` +
          `Set ${key}.csv.${choice.setting} to ${options}, or ${key}.types to read it as string.`,
        { asText: name },
      );
    }
    // Only dots, in a file with commas between its fields: addresses and versions look like that.
    if (!hint && this.delimiter === ',' && chosen.choice?.value === ',' && isInteger(chosen.type) && !second)
      return undefined;
    if (odd.place !== '') {
      const how =
        choice.setting === 'decimal'
          ? `numbers with "${chosen.choice?.value}" as the decimal mark`
          : `dates written ${chosen.choice?.value}`;
      reporter.notice(
        `The column "${name}" (${key}) is read as ${how}. ${key}.csv.${choice.setting} or ${key}.types can say otherwise.`,
      );
    }
    return chosen;
  }

  #column({ column, isWhole, isEmpty }: Fit, parser: ValueParser | undefined): FileColumn {
    const { sql, name, hint } = column;
    if (!parser) return { sql, type: isEmpty ? 'null' : 'string' };
    if (column.asLong !== undefined && parser.type === 'long') return { sql: column.asLong, type: 'long' };
    // Every value is known to fit, so a plain number needs no second check.
    const value = isWhole && parser.quick ? parser.quick(sql) : parser.read(sql);
    if (isWhole) return { sql: value, type: parser.type };
    const source = required(hint, 'a hint').isDeclared
      ? `${this.context.key}.types says`
      : `the property is in the graph (${this.context.key})`;
    const problem = {
      condition: SQL`${value} IS NULL AND ${isPresent(sql)}`,
      column: name,
      value: sql,
      reason: `not ${parser.type === 'int' ? 'an' : 'a'} ${typeName(parser.type)}, as ${source}`,
    };
    return { sql: value, type: parser.type, problems: [problem] };
  }
}
