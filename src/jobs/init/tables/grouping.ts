// Which files are parts of one table, and what each table is called.
import { basename, dirname } from 'node:path';
import { COMPRESSED, formatByName } from '../../../sources/formats/index.js';
import type { Store } from '../../../sources/stores/store.js';
import { groupBy } from '../../../support/collections.js';
import { FILLER_WORDS, PART_WORDS } from '../words.js';
import type { Candidate } from './candidates.js';

/** The parts of one table. */
export interface Group {
  readonly name: string;
  readonly parts: readonly [Candidate, ...Candidate[]];
  readonly doubts?: readonly string[];
}

/** Keys of JSON documents and names of sheets that say nothing of their rows. */
const CONTAINER =
  /^(\*|data|results?|items|records|rows|values?|features|hits|docs|list|content|objects|entries|(sheet|tabelle|feuil|hoja) ?\d*)$/i;
/** Extensions that say nothing of what a file holds, where `.edges` or `.user` does. */
const PLAIN_EXTENSION = /^(txt|dat|data|text|psv|asc|out|log|sif|snappy|el|\d+)$/i;

export const tokensOf = (name: string): string[] => name.split(/[-_.\s]+/).filter(Boolean);

export function folderName(path: string): string {
  return basename(dirname(path)).replace(/(%[\dA-F]{2})+/g, (bytes) =>
    Buffer.from(bytes.replaceAll('%', ''), 'hex').toString(),
  );
}

function ownTokens({ path, folder, reading: { at }, isRecord }: Candidate): string[] {
  if (isRecord) return [];
  const inner = at?.split('.').findLast((key) => !CONTAINER.test(key));
  if (inner !== undefined) return tokensOf(inner);
  const name = basename(path).replace(COMPRESSED, '');
  if (folder !== undefined) return tokensOf(basename(folder));
  if (/^part[-_]?(r-|m-)?\d/i.test(name)) return [];
  const [, stem = name, extension = ''] = /^(.+)\.(\w+)$/.exec(name) ?? [];
  // `u.user` is a table of users.
  if (stem.length === 1 && !formatByName(name) && !/^(txt|dat)$/.test(extension)) return [extension];
  if (extension === '' || formatByName(name) || PLAIN_EXTENSION.test(extension) || /json$/.test(extension))
    return tokensOf(stem.replace(/\.snappy$/, ''));
  return tokensOf(name);
}

const isPartMark = (token: string): boolean =>
  (/^\d+$|^[\da-f]{8,}$/.test(token) && /\d/.test(token)) ||
  PART_WORDS.has(token.toLowerCase().replace(/\d+$/, ''));

/** What the numbered parts of one table have in common: `people-1` and `people-2` are `people`. */
export function seriesOf(candidate: Candidate): string {
  const tokens = ownTokens(candidate).filter((token) => !isPartMark(token));
  return tokens.join(' ').replace(/\d+/g, '').toLowerCase() || dirname(candidate.path);
}

function nameOf(parts: readonly [Candidate, ...Candidate[]]): string {
  const [first = [], ...others] = parts.map(ownTokens);
  const telling = first.filter((token) => !isPartMark(token) && !FILLER_WORDS.has(token.toLowerCase()));
  const shared = telling.filter((token) => others.every((tokens) => tokens.includes(token)));
  const tokens = shared.length > 0 ? shared : telling.map((token) => token.replace(/\d+/g, ''));
  const folder = folderName(parts[0].path);
  return (
    tokens.join('_') ||
    (FILLER_WORDS.has(folder) || !/\p{L}/u.test(folder) ? first.join('_') : folder) ||
    'row'
  );
}

/** Sheets such as `Jan` and `Feb` are called after their workbook. */
export function nameOfSheets(sheets: readonly [Candidate, ...Candidate[]]): string {
  const [first] = sheets;
  const hasWords = ownTokens(first).some((token) => !isPartMark(token) && !/^\p{L}\d+$/u.test(token));
  return nameOf(hasWords ? sheets : [{ ...first, reading: {} }]);
}

export function groupsOf(candidates: readonly Candidate[]): Group[] {
  const groups = groupBy(candidates, (one) =>
    JSON.stringify([seriesOf(one), one.shape, one.reading, one.file ? '' : one.path]),
  );
  return [...groups.values()].map((parts) => ({ name: parts[0].name ?? nameOf(parts), parts }));
}

function commonStart(texts: readonly string[]): string {
  const [first = ''] = texts;
  let length = 0;
  while (length < first.length && texts.every((text) => text[length] === first[length])) length++;
  return first.slice(0, length);
}

const reversed = (text: string): string => [...text].reverse().join('');

/** A glob for just these files, so that it finds their later siblings too. Failing that, their own paths. */
export async function pathsOf(store: Store, { parts }: Group): Promise<string[]> {
  const paths = parts.map(({ path }) => path);
  if (paths.length === 1) return paths;
  const start = commonStart(paths).replace(/\d+$/, '');
  const middles = paths.map((path) => path.slice(start.length));
  const end = reversed(commonStart(middles.map(reversed))).replace(/^[\p{L}\d]+/u, '');
  const depth = (middles[0] ?? '').slice(0, -end.length || undefined).split('/').length;
  const globs = [
    `${start}${Array<string>(depth).fill('*').join('/')}${end}`,
    `${start}[0-9]*${end}`,
    `${start}{${middles.map((middle) => middle.slice(0, middle.length - end.length)).join(',')}}${end}`,
  ];
  // A glob that starts above the files' own folders would search a whole disk.
  for (const glob of depth > 2 ? [] : globs) {
    const files = await store.listTable(glob).then(
      (found) => found.files,
      () => [],
    );
    if (files.length === paths.length && files.every(({ absolute }) => paths.includes(absolute)))
      return [glob];
  }
  return paths;
}
