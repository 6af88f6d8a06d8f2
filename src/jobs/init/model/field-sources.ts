// The fields of a table: its columns, the parts of their structs, and the items of their lists.
import { quoteText } from '../../../engines/sql/duckdb/syntax.js';
import { quoteName, quoteText as sparkText } from '../../../engines/sql/spark/syntax.js';
import {
  type DataType,
  isDecimal,
  isFloating,
  isInteger,
  isList,
  isNested,
  isStruct,
} from '../../../graph/types.js';
import { joinSql, type Sql, SQL, trustedSql } from '../../../support/sql.js';
import type { Table } from '../table.js';
import { NAME_WORDS, singular, wordsOf } from '../words.js';
import { type FieldSource, isName, saysId, stemOf } from './fields.js';

/** Each column's words, without a short prefix that all have, as `o_` in `o_orderkey`. */
function wordsOfColumns({ columns, hasNames }: Table): string[][] {
  const all = columns.map(({ name }) => (hasNames ? wordsOf(name) : []));
  const prefix = all[0]?.[0] ?? '';
  const isShared =
    all.length > 2 && prefix.length <= 2 && all.every((words) => words[0] === prefix && words.length > 1);
  return isShared ? all.map((words) => words.slice(1)) : all;
}

/** `1.0` must equal `1`, since tools write the integers of a column with nulls so. */
function textOf(column: Sql, type: DataType): Sql {
  const text = SQL`CAST(${column} AS VARCHAR)`;
  return isFloating(type) || isDecimal(type) ? SQL`regexp_replace(${text}, '\\.0+$', '')` : text;
}

function itemName({ names }: Table, column: string): string {
  const one = singular(wordsOf(column).at(-1) ?? '');
  const isFree = (name: string): boolean => !names.some((other) => other.toLowerCase() === name);
  return [one, 'item', `${one}_item`].find((name) => /^[a-z]\w*$/.test(name) && isFree(name)) ?? 'list_item';
}

/** A column in an expression of `each`, which sees only the columns of the files. */
function expressionOf({ table: { reading }, name }: FieldSource): Sql {
  const made = reading.newCols?.find((column) => column.name === name)?.expr;
  const renamed = reading.keepColsRenamed?.find(({ t }) => t === name)?.f;
  if (made !== undefined) return trustedSql(made);
  return renamed === undefined ? quoteName(name) : joinSql(renamed.split('.').map(quoteName), '.');
}

/** The parts of a struct, or of each struct in a list, that may identify something. */
function partsOf(column: FieldSource, struct: DataType, item?: string): FieldSource[] {
  if (!isStruct(struct)) return [];
  const parts = struct.fields.filter(({ name, type }) => !isNested(type) && /^\w+$/.test(name));
  const path = item ?? (column.name.includes('.') ? quoteName(column.name) : column.name);
  return parts.flatMap(({ name, type }) => {
    const own = { ...column, words: wordsOf(name), type };
    if (!saysId(own) && !isName(own) && !(item && type === 'string')) return [];
    const found = SQL`json_extract_string(c${column.place}, ${quoteText(`$${item ? '[*]' : ''}."${name}"`)})`;
    const isBare = stemOf(own).every((word) => NAME_WORDS.has(word));
    return {
      ...own,
      name: `${path}.${name}`,
      title: isBare ? column.name : `${column.name}.${name}`,
      words: isBare ? [...column.words, ...own.words] : own.words,
      value: item ? SQL`unnest(${found})` : found,
      struct: { path, parts: parts.map((part) => part.name) },
      ...(item && { each: { [item]: expressionOf(column) } }),
    };
  });
}

/** Every column of a table, with the parts and items of nested ones in their place. */
export function fieldsOf(table: Table): FieldSource[] {
  const words = wordsOfColumns(table);
  return table.columns.flatMap(({ name, type }, place) => {
    const column = {
      table,
      place,
      name,
      title: name,
      words: words[place] ?? [],
      type,
      value: textOf(SQL`c${place}`, type),
    };
    if (!isNested(type)) return column;
    if (!isList(type)) return partsOf(column, type);
    const item = itemName(table, name);
    if (isNested(type.element)) return partsOf(column, type.element, item);
    if (type.element !== 'string' && !isInteger(type.element)) return [];
    const value = SQL`unnest(json_extract_string(c${place}, '$[*]'))`;
    return { ...column, name: item, type: type.element, value, each: { [item]: expressionOf(column) } };
  });
}

/** How a text may hold a list: between brackets as Python and JSON write it, or with one of these between its items. */
export const LIST_MARKS = ['[', '|', ';', ',', ' '] as const;
export type ListMark = (typeof LIST_MARKS)[number];

/** The items of a column of delimited texts. */
export function itemsOf(column: FieldSource, mark: ListMark): FieldSource {
  const item = itemName(column.table, column.name);
  const brackets = `^\\[ *['"]?|['"]? *\\]$`;
  const between = { '[': `['"]? *, *['"]?`, '|': ' *[|] *', ';': ' *; *', ',': ' *, *', ' ': ' +' }[mark];
  const name = expressionOf(column);
  const [text, written] =
    mark === '['
      ? [
          SQL`nullif(regexp_replace(${column.value}, ${quoteText(brackets)}, '', 'g'), '')`,
          SQL`nullif(regexp_replace(${name}, ${sparkText(brackets)}, ''), '')`,
        ]
      : [column.value, name];
  return {
    ...column,
    name: item,
    value: SQL`unnest(string_split_regex(${text}, ${quoteText(between)}))`,
    each: { [item]: `split(${written}, ${sparkText(between)})` },
  };
}
