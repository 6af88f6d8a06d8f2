// Cuts a JSON file into its vertices and edges, so that only one of them is parsed at a time.
import { jsonLineParser, jsonValueParser } from '../formats/text/json-records.js';
import { BrokenText, type RecordParser, split } from '../formats/text/splitting.js';
import { type Element, orFault } from './elements.js';
import { type JsonValue, parseJson } from './json-values.js';

/** One record on each line; records in an array or after each other; or one object with lists of them. */
export type JsonLayout = 'lines' | 'values' | 'document';

export interface JsonItem {
  readonly line: number;
  readonly text: string;
  /** In a document: the list that it is in, if any, and its name where it has one. */
  readonly list?: string | undefined;
  readonly key?: string | undefined;
}

const LISTS = new Set([
  'nodes',
  'vertices',
  'links',
  'edges',
  'hyperedges',
  'rels',
  'relationships',
  'elements',
  'set',
  'delete',
]);
const WRAPPERS = new Set(['@value', 'graph', 'elements']);

/** Where the value at `start` ends; undefined if the text ends first. */
function valueEnd(text: string, start: number): number | undefined {
  const first = text.charAt(start);
  const marks = '{["'.includes(first) ? /[{}[\]"]/g : /[\s,\]}]/g;
  const inString = /["\\]/g;
  marks.lastIndex = start;
  if (!'{["'.includes(first)) return marks.exec(text)?.index;
  for (let depth = 0; marks.test(text);) {
    const mark = text.charAt(marks.lastIndex - 1);
    if (mark === '"') {
      for (inString.lastIndex = marks.lastIndex; ; inString.lastIndex++) {
        if (!inString.test(text)) return undefined;
        if (text[inString.lastIndex - 1] === '"') break;
      }
      marks.lastIndex = inString.lastIndex;
    } else depth += mark === '{' || mark === '[' ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  return undefined;
}

/** Walks into the lists of a document. Any other member is one item. */
function documentParser(): RecordParser<JsonItem> {
  type Open = Readonly<{ closer: string; list: string | undefined }>;
  const [gap, member] = [/[\s,\x1a]*/y, /("[^"\\]*(?:\\.[^"\\]*)*")\s*:\s*(?=\S)/y]; // eslint-disable-line no-control-regex
  const open: Open[] = [];
  const step = (
    text: string,
    at: number,
    line: number,
  ): { item?: JsonItem; end: number; opens?: Open; closes?: true } | undefined => {
    const within = open.at(-1);
    gap.lastIndex = member.lastIndex = at;
    if (gap.test(text) && gap.lastIndex > at) return { end: gap.lastIndex };
    if (text[at] === within?.closer) return { end: at + 1, closes: true };
    if (!within && text[at] === '{') return { end: at + 1, opens: { closer: '}', list: undefined } };
    const isMember = within?.closer === '}';
    if (!within || (isMember ? text[at] !== '"' : text[at] === '}'))
      throw new BrokenText(line, 'is not JSON.');
    const [named, quoted] = (isMember && member.exec(text)) || [];
    if (isMember && named === undefined) return undefined;
    const [start, key] = [at + (named?.length ?? 0), quoted?.slice(1, -1)];
    const closer = { '{': '}', '[': ']' }[text.charAt(start)];
    const isWrapper = WRAPPERS.has(key ?? '') && closer === '}';
    if (closer && key !== undefined && !within.list && (isWrapper || LISTS.has(key)))
      return { end: start + 1, opens: { closer, list: isWrapper ? undefined : key } };
    const end = valueEnd(text, start);
    return end === undefined
      ? undefined
      : { item: { line, text: text.slice(start, end), list: within.list, key }, end };
  };
  return (text, at, line, isLast) => {
    const found = step(text, at, line);
    // `split` asks again for what ends with the text so far, so that must not change the state.
    if (!isLast && (found?.end ?? text.length) === text.length) return undefined;
    if (found?.opens) open.push(found.opens);
    if (found?.closes) open.pop();
    if (!found || (found.end === text.length && open.length > 0))
      throw new BrokenText(line, 'is where the JSON breaks off. Is the file cut off?');
    return { item: found.item, end: found.end };
  };
}

export function jsonItems(
  text: AsyncIterable<string> | Iterable<string>,
  layout: JsonLayout,
): AsyncIterable<JsonItem[]> {
  return split<JsonItem>(
    text,
    { lines: jsonLineParser, values: jsonValueParser, document: documentParser }[layout](),
  );
}

/** The elements that `read` finds in each item. An item that it cannot read is one fault. */
export async function* readItems(
  text: AsyncIterable<string>,
  layout: JsonLayout,
  read: (value: JsonValue, item: JsonItem) => Element | Element[],
  before?: (item: JsonItem) => void,
): AsyncIterable<Element[]> {
  for await (const page of jsonItems(text, layout))
    yield page.flatMap((item) => {
      before?.(item);
      return orFault(item.line, () => read(parseJson(item.text), item));
    });
}
