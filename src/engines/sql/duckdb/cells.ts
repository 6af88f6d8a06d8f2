// The pieces of a line of text, for files that other programs read.
import { isList } from '../../../graph/types.js';
import { type Sql, SQL } from '../../../support/sql.js';
import type { Typed } from '../expression.js';
import { lambda, quoteText } from './syntax.js';
import { toText } from './text-forms.js';

/** Null where the value is null. */
export const between = (before: string, value: Sql, after = ''): Sql =>
  SQL`(${quoteText(before)} || ${value} || ${quoteText(after)})`;

export const replacing = (text: Sql, replacements: Readonly<Record<string, string>>): Sql =>
  Object.entries(replacements).reduce(
    (inner, [from, to]) => SQL`replace(${inner}, ${quoteText(from)}, ${quoteText(to)})`,
    text,
  );

/** Text is always quoted, so that an empty one stays apart from a null, and spaces at its ends stay. */
export const quotedCell = (text: Sql): Sql => between('"', replacing(text, { '"': '""' }), '"');

/** A fixed text as a cell of a CSV file. */
export const csvCell = (text: string): string =>
  /^\s|[",\r\n]|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;

/** The text of a single value, or of a list's items with `delimiter` between them. */
export function itemsText({ sql, type }: Typed, delimiter: string, escape = (text: Sql): Sql => text): Sql {
  if (!isList(type)) return toText({ sql, type });
  const item = lambda((x) => escape(toText({ sql: x, type: type.element })));
  return SQL`array_to_string(list_transform(${sql}, ${item}), ${quoteText(delimiter)})`;
}
