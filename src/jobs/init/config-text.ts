// Writes the config, with each doubt as a comment above the entry that it concerns.
import { typeName } from '../../graph/types.js';
import { plural } from '../../support/text.js';
import type { GraphEntry } from './graphs.js';
import type { Entry } from './model/entry.js';
import { type Keys, type Reading, type Table, Verbatim } from './table.js';

export const comment = (text: string): string => `// ${text.replace(/[\p{Cc}\u2028\u2029]/gu, ' ')}`;

const isEmpty = (value: unknown): boolean =>
  value === undefined ||
  (typeof value === 'object' &&
    value !== null &&
    !Array.isArray(value) &&
    Object.values(value).every(isEmpty));

const isObject = (value: unknown): value is Keys =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Verbatim);

export function settings(keys: Keys): string[] {
  return Object.entries(keys)
    .filter(([, value]) => !isEmpty(value))
    .map(([key, value]) => `${hocon(key)}${isObject(value) ? ' ' : ' = '}${hocon(value)}`);
}

export function hocon(value: unknown): string {
  if (value instanceof Verbatim) return value.text;
  if (Array.isArray(value)) return `[${value.map(hocon).join(', ')}]`;
  if (isObject(value)) return `{ ${settings(value).join(', ')} }`;
  const isWord =
    typeof value === 'string' && /^[A-Za-z_]\w*$/.test(value) && !/^(true|false|null)|^include$/.test(value);
  return isWord ? value : JSON.stringify(value);
}

const MOST_COLUMNS_SHOWN = 30;

/** Types are left to the load, where a declared number would take `007` as 7, so they are only shown. */
function describe(
  { rows, repeatedRows, isPartial, columns, names }: Table,
  texts: readonly string[],
): string {
  const shown = columns
    .slice(0, MOST_COLUMNS_SHOWN)
    .map(({ name, type }) => `${name} ${texts.includes(name) ? 'string' : typeName(type)}`);
  const more =
    names.length > shown.length ? [`and ${plural(names.length - shown.length, 'more column')}`] : [];
  return `${isPartial ? 'The first ' : ''}${plural(rows + repeatedRows, 'row')}: ${[...shown, ...more].join(', ')}.`;
}

function keysOf({ table, keys, texts = [] }: Entry, origin: Keys): Keys {
  const reading: Reading = { ...origin, ...table.reading };
  const { label, keepColsRenamed, newCols, where, ...rest } = keys;
  const both = (ofTable: readonly unknown[] = [], own: unknown = []): unknown[] | undefined => {
    const all = [...ofTable, ...(own as unknown[])];
    return all.length > 0 ? all : undefined;
  };
  return {
    label,
    ...reading,
    types: { ...reading.types, ...Object.fromEntries(texts.map((name) => [name, 'string'])) },
    keepColsRenamed: both(reading.keepColsRenamed, keepColsRenamed),
    newCols: both(reading.newCols, newCols),
    ...rest,
    where: [reading.where, where as string | undefined].filter(Boolean).join(' AND ') || undefined,
  };
}

const block = (keys: Keys): string[] => ['{', ...settings(keys).map((line) => `  ${line}`), '}'];
const list = (key: string, lines: readonly string[]): string[] =>
  lines.length > 0 ? ['', `job.${key} = [`, ...lines.map((line) => `  ${line}`), ']'] : [];

/** The first entry of each table carries what is to be said of the table itself. */
export function tableLines(entries: readonly Entry[]): string[] {
  const linesOf = (entry: Entry): string[] => {
    const { table, isOffered, texts = [] } = entry;
    const isFirst = entries.find((other) => other.table === table && !other.isOffered) === entry;
    const notes = [...(isFirst ? [describe(table, texts), ...table.doubts] : []), ...entry.doubts];
    const all = table.origins.map((origin) => keysOf(entry, origin));
    return [
      ...notes.map(comment),
      ...all.flatMap((keys) => (isOffered ? comment(hocon(keys)) : block(keys))),
    ];
  };
  const ofKind = (kind: Entry['kind']): string[] =>
    entries.filter((entry) => entry.kind === kind).flatMap(linesOf);
  return [...list('vertices', ofKind('vertex')), ...list('edges', ofKind('edge'))];
}

export const graphLines = (graphs: readonly GraphEntry[]): string[] =>
  list(
    'graphs',
    graphs.flatMap(({ keys, doubts }) => [...doubts.map(comment), ...block(keys)]),
  );
