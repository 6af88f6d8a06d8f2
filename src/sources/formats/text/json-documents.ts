import { excerpt } from '../../../support/text.js';
import { endOfString, endOfValue, type JsonRecord } from './json-records.js';
import { BrokenText, type RecordParser } from './splitting.js';

/** An object or array that is open, with the dotted keys that lead to it. */
interface Open {
  readonly path: string;
  readonly closer: string;
  readonly holdsRows: boolean;
  /** In an object, the key whose value comes next. */
  key: string | undefined;
}

/** What a walk through a document has seen. */
export interface Sightings {
  hasValue: boolean;
  hasRows: boolean;
  /** The paths of the first arrays that hold objects. */
  readonly arrays: Set<string>;
  /** How many of them to keep. */
  readonly most: number;
}

export const noSightings = (most = 8): Sightings => ({
  hasValue: false,
  hasRows: false,
  arrays: new Set(),
  most,
});

/** The column that holds the name of a row that is a member of an object. */
export const MEMBER_NAME = '_key';

const MAX_DEPTH = 10_000;
const QUOTE = 34;

/** The end of the token at `at`: a run of separators, a bracket, a string, or a number or word. */
function endOfToken(text: string, at: number): number {
  if (text.charCodeAt(at) === QUOTE) return endOfString(text, at) + 1;
  TOKEN.lastIndex = at;
  TOKEN.test(text);
  return TOKEN.lastIndex;
}

const TOKEN = /[\s,:\x1a]+|[[\]{}]|[^\s,:[\]{}"]+/y; // eslint-disable-line no-control-regex
const GAP = /[\s,:\x1a]/; // eslint-disable-line no-control-regex

function keyOf(token: string, line: number): string {
  try {
    if (token.startsWith('"'))
      return token.includes('\\') ? (JSON.parse(token) as string) : token.slice(1, -1);
  } catch {
    // A bad escape is reported like any other text that is no key.
  }
  throw new BrokenText(line, `has ${excerpt(token)} where JSON needs a key in double quotes.`);
}

/** A member that is no object has its value in the column `value`. */
function memberRow(name: string, value: string): string {
  const rest = value.startsWith('{') ? value.slice(1) : `"value":${value}}`;
  return `{"${MEMBER_NAME}":${JSON.stringify(name)}${/^\s*\}/.test(rest) ? '' : ','}${rest}`;
}

/**
 * The elements of each array at a dotted path, or the members of an object if the path ends in `*`.
 * Arrays on the way there are crossed, and a file may hold several documents.
 * All else is passed a token at a time, so only one element need fit in memory. Without a path it only gathers sightings.
 */
export function jsonArrayParser(wanted: string | undefined, seen = noSightings()): RecordParser<JsonRecord> {
  const stack: Open[] = [];

  function follow(token: string, line: number): void {
    const top = stack.at(-1);
    if (token === ']' || token === '}') {
      if (stack.pop()?.closer !== token || top?.key !== undefined)
        throw new BrokenText(line, `has a ${token} that is out of place in JSON.`);
      return;
    }
    if (top?.closer === '}' && top.key === undefined) {
      top.key = keyOf(token, line);
      return;
    }
    seen.hasValue = true;
    if (token === '[' || token === '{') {
      const path =
        top?.key === undefined ? (top?.path ?? '') : top.path === '' ? top.key : `${top.path}.${top.key}`;
      const holdsRows = wanted === (token === '[' ? path : path === '' ? '*' : `${path}.*`);
      seen.hasRows ||= holdsRows;
      if (token === '{' && top?.closer === ']' && path !== '' && seen.arrays.size < seen.most)
        seen.arrays.add(path);
      if (stack.push({ path, closer: token === '[' ? ']' : '}', holdsRows, key: undefined }) > MAX_DEPTH)
        throw new BrokenText(line, 'is nested too deeply.');
    }
    if (top) top.key = undefined;
  }

  return (text, at, line, isLast) => {
    const char = text.charAt(at);
    const isGap = GAP.test(char);
    const top = stack.at(-1);
    const name = top?.key;
    const isRow =
      !isGap &&
      char !== ']' &&
      char !== '}' &&
      top?.holdsRows === true &&
      (top.closer === ']' || name !== undefined);
    const isWhole = isRow && (name === undefined || char === '{' || char === '[');
    const end = isWhole ? (endOfValue(text, at) ?? Infinity) : endOfToken(text, at);
    // Nothing may change before this: a token at the end of the text so far comes again with the next piece.
    if (!isLast && end >= text.length) return undefined;
    if (!isGap && !isRow && end <= text.length) follow(text.slice(at, end), line);
    if (end > text.length || (end === text.length && stack.length > 0))
      throw new BrokenText(line, 'is where the JSON breaks off. Is the file cut off?');
    if (!isRow) return { item: undefined, end };
    top.key = undefined;
    const value = text.slice(at, end);
    return { item: { line, text: name === undefined ? value : memberRow(name, value) }, end };
  };
}

/** The paths of the first arrays of objects in the start of a document, as far as it is well-formed. */
export function arraysIn(head: string, most?: number): string[] {
  const seen = noSightings(most);
  const cut = jsonArrayParser(undefined, seen);
  try {
    for (let at = 0, found; at < head.length && (found = cut(head, at, 1, false));) at = found.end;
  } catch (error) {
    if (!(error instanceof BrokenText)) throw error;
  }
  return [...seen.arrays];
}
