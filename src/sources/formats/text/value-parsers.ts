import { translateDatePattern } from '../../../engines/sql/duckdb/date-patterns.js';
import { quoteText, typeSql } from '../../../engines/sql/duckdb/syntax.js';
import { fromText } from '../../../engines/sql/duckdb/text-forms.js';
import { type DataType, isDecimal, isFloating, isInteger, type PropertyType } from '../../../graph/types.js';
import { RAW_SQL, type Sql, SQL } from '../../../support/sql.js';

/** One way to read a column of text. */
export interface ValueParser {
  readonly type: DataType;
  /** SQL for the value of the text `x`; null where the text is not written this way, or would lose something. */
  readonly read: (x: Sql) => Sql;
  /** The same for text that is known to fit. */
  readonly quick?: (x: Sql) => Sql;
  /** Matches the start of every text that it reads, once that is trimmed. It rules the parser out without a query. */
  readonly start?: RegExp;
  /** Parsers of one kind can both fit a text and disagree on its value. */
  readonly choice?: { readonly setting: 'decimal' | 'dateFormat'; readonly value: string };
  /** It is never taken without the setting. */
  readonly needsSetting?: boolean;
}

export type DecimalMark = '.' | ',';

export const trimmed = (x: Sql): Sql => SQL`trim(${x}, ' \t\u00a0')`;
const when = (x: Sql, pattern: string, value: Sql): Sql =>
  SQL`CASE WHEN regexp_full_match(${x}, ${quoteText(pattern)}) THEN ${value} END`;

const NUMBER_START = /^(?:[\d+−.,'’eE\s-]+$|[+-]?(?:nan|inf))/i;

/** The text of a whole number that `plainInteger` reads, if it is in range. */
export const PLAIN_INTEGER = /^(?:0|-?[1-9]\d*)$/;

/** The usual whole number, with no pattern to match. Leading zeros and a plus sign mean that it is a code. */
export const plainInteger = (type: DataType): ValueParser => ({
  type,
  read: (x) =>
    SQL`CASE WHEN CAST(TRY_CAST(${x} AS ${typeSql(type)}) AS VARCHAR) = ${x}
        THEN TRY_CAST(${x} AS ${typeSql(type)}) END`,
  quick: (x) => SQL`TRY_CAST(${x} AS ${typeSql(type)})`,
  start: PLAIN_INTEGER,
});

/** As a data frame writes whole numbers once their column has a gap: `7.0`. */
export const wholeWithPoint = (type: DataType): ValueParser => ({
  type,
  read: (x) => plainInteger(type).read(RAW_SQL`regexp_replace(${x}, '\.00?$', '')`),
});

const NOT_FINITE = '(?i:nan|[+-]?inf(?:inity)?)';

/** `digits` is the number with a point and no grouping. Without `isDeclared`, digits that a double would drop rule it out. */
function numberOf(digits: Sql, type: PropertyType, isDeclared: boolean): Sql {
  if (isInteger(type)) return SQL`TRY_CAST(${digits} AS ${typeSql(type)})`;
  if (isDecimal(type))
    return SQL`CASE WHEN length(rtrim(split_part(${digits}, '.', 2), '0')) <= ${type.scale}
        THEN ${fromText(digits, type)} END`;
  const value = SQL`TRY_CAST(${digits} AS ${typeSql(type)})`;
  const isExact = SQL`
    CASE WHEN contains(${digits}, '.') THEN length(trim(replace(${digits}, '.', ''), '-0')) <= 17
    ELSE CAST(TRY_CAST(${value} AS HUGEINT) AS VARCHAR) = ${digits} END`;
  const isInRange = SQL`(isfinite(${value}) AND ${value} <> 0)
      OR regexp_matches(${digits}, '^[+-]?(0*\\.?0*[eE]|[iI])')`;
  return SQL`CASE WHEN CASE WHEN contains(lower(${digits}), 'e') THEN ${isInRange}
    ELSE ${isDeclared ? SQL`TRUE` : SQL`strlen(${digits}) <= 15 OR ${isExact}`} END THEN ${value} END`;
}

function numberPattern(type: PropertyType, whole: string, point: string): string {
  if (isInteger(type)) return whole;
  const fraction = `(?:${whole}(?:${point}\\d+)?|-?${point}\\d+)`;
  return isFloating(type) ? `${fraction}(?:[eE][+-]?\\d+)?|${NOT_FINITE}` : fraction;
}

/** A number as programs write it. */
export function plainNumber(type: PropertyType, isDeclared: boolean): ValueParser {
  const pattern = numberPattern(type, isDeclared ? '[+-]?\\d+' : '-?(?:0|[1-9]\\d*)', '\\.');
  return {
    type,
    read: (x) => when(x, pattern, numberOf(x, type, isDeclared)),
    quick: (x) => fromText(x, type),
    start: NUMBER_START,
    choice: { setting: 'decimal', value: '.' },
  };
}

/** A number as people write it: with this decimal mark, any mark between thousands, and spaces around it. */
export function markedNumber(type: PropertyType, mark: DecimalMark, isDeclared: boolean): ValueParser {
  const groups = `[${mark === '.' ? ',' : '.'} '’\u00a0\u202f\u2009]`;
  const whole =
    `${isDeclared ? '[+−-]?(?:\\d+' : '[−-]?(?:0|[1-9]\\d*'}` +
    `|[1-9]\\d{0,2}(?:${groups}\\d{3})+${mark === '.' ? '|[1-9]\\d?(?:,\\d\\d)+,\\d{3}' : ''})`;
  const read = (x: Sql): Sql => {
    const digits = SQL`translate(regexp_replace(${trimmed(x)}, ${quoteText(groups)}, '', 'g'), ',−', '.-')`;
    return when(trimmed(x), numberPattern(type, whole, `[${mark}]`), numberOf(digits, type, isDeclared));
  };
  return { type, read, start: NUMBER_START, choice: { setting: 'decimal', value: mark } };
}

export function booleanParser(isDeclared: boolean): ValueParser {
  const [yes, no] = isDeclared
    ? [SQL`'true', 't', 'yes', 'y', '1'`, SQL`'false', 'f', 'no', 'n', '0'`]
    : [SQL`'true'`, SQL`'false'`];
  return {
    type: 'bool',
    start: /^(?:true|false|yes|no|[tfyn10])$/i,
    read: (x) =>
      SQL`CASE WHEN lower(${trimmed(x)}) IN (${yes}) THEN TRUE WHEN lower(${trimmed(x)}) IN (${no}) THEN FALSE END`,
  };
}

/** Digits past the microsecond must be zeros. */
const CLOCK = String.raw`(?:[01]?\d|2[0-3]):\d\d(?::\d\d(?:\.\d{1,6}0*)?)?`;
const ZONE = String.raw`(?:Z| ?UTC| ?[+-]\d\d(?::?\d\d)?)?`;

/** An instant from an ISO day and a time of day with any zone. DuckDB wants the seconds before a zone. */
function instantOf(day: Sql, clock: Sql): Sql {
  const tidy = RAW_SQL`regexp_replace(regexp_replace(${clock}, ' ?UTC$| ', '', 'g'), '^(\d+:\d\d)([Z+-]|$)',
      '\1:00\2')`;
  return SQL`TRY_CAST(${day} || ' ' || coalesce(nullif(${tidy}, ''), '00:00:00') AS TIMESTAMPTZ)::TIMESTAMP`;
}

export function isoParser(type: 'date' | 'timestamp'): ValueParser {
  const day = RAW_SQL`\d{4}-\d\d-\d\d`;
  const start = new RegExp(`^${day}`);
  if (type === 'date')
    return { type, start, read: (x) => when(trimmed(x), day, SQL`TRY_CAST(${trimmed(x)} AS DATE)`) };
  const isUtc = (x: Sql): Sql =>
    RAW_SQL`regexp_full_match(${x}, '${day}[T ](?:[01]\d|2[0-3]):\d\d:\d\d(?:\.\d{1,6})?Z?')`;
  const anyZone = (x: Sql): Sql =>
    when(x, `${day}(?:[T ]${CLOCK}${ZONE})?`, instantOf(SQL`left(${x}, 10)`, SQL`substring(${x}, 12)`));
  return {
    type,
    start,
    read: (x) => SQL`CASE WHEN ${isUtc(x)} THEN TRY_CAST(${x} AS TIMESTAMP) ELSE ${anyZone(trimmed(x))} END`,
  };
}

/** Days in a Java pattern, with a time of day after them for `timestamp`; or whole instants, if the pattern has hours. */
export function patternParser(type: 'date' | 'timestamp', pattern: string): ValueParser {
  const { parse, shape, fields } = translateDatePattern(
    pattern.replace(/\b(dd|MM|HH)\b/g, (field) => field.charAt(0)),
  );
  const parsed = (text: Sql): Sql => SQL`CAST(${parse(text)} AS ${typeSql(type)})`;
  const read = (raw: Sql): Sql => {
    const x = trimmed(raw);
    if (fields.some((field) => /^h/i.test(field)))
      return type === 'date' ? SQL`CAST(NULL AS DATE)` : when(x, shape, parsed(x));
    if (type === 'date') return when(x, shape, parsed(x));
    const whole = `^(${shape})(?:,?[T ](?:(${CLOCK}${ZONE})|(${CLOCK}) ?([AaPp][Mm])))?$`;
    const part = (group: number): Sql => SQL`regexp_extract(${x}, ${quoteText(whole)}, ${group})`;
    const hour = SQL`TRY_CAST(split_part(${part(3)}, ':', 1) AS INTEGER)`;
    const afternoon = SQL`
      CASE WHEN ${part(4)} = '' THEN 0
      WHEN ${hour} <= 12 THEN 12 * ((lower(${part(4)}) = 'pm')::INTEGER - (${hour} = 12)::INTEGER) END`;
    return SQL`${instantOf(SQL`strftime(${parsed(part(1))}, '%Y-%m-%d')`, SQL`${part(2)} || ${part(3)}`)} + to_hours(${afternoon})`;
  };
  return {
    type,
    read,
    start: new RegExp(`^(?:${shape})`),
    choice: { setting: 'dateFormat', value: pattern },
    needsSetting: fields.includes('yy'),
  };
}

/** With dots, the day comes first wherever they are used. With two digits for the year, nothing says which century. */
export const DATE_PATTERNS = [
  'yyyy/MM/dd',
  'yyyy.MM.dd',
  'yyyy-MM-dd',
  'dd.MM.yyyy',
  'dd/MM/yyyy',
  'MM/dd/yyyy',
  'dd-MM-yyyy',
  'MM-dd-yyyy',
  'd MMM yyyy',
  'd MMMM yyyy',
  'd-MMM-yyyy',
  'MMM d, yyyy',
  'MMMM d, yyyy',
  'dd/MM/yy',
  'MM/dd/yy',
  'd-MMM-yy',
];
