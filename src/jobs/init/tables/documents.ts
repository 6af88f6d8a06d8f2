// Where a JSON document has its rows: in arrays, or in objects whose members are named by their ids.
import { arraysIn, MEMBER_NAME } from '../../../sources/formats/text/json-documents.js';
import { groupBy } from '../../../support/collections.js';
import { Refusal } from '../../../support/errors.js';
import type { Reading } from '../table.js';
import { EDGE_NOUNS, hasWord, wordsOf } from '../words.js';
import { type Head, textOf, wholeElements } from './heads.js';

const MOST_TABLES = 100;
/** An object with more members than this is no record. */
const MOST_FIELDS = 30;
const DEEPEST = 3;

type Members = readonly (readonly [name: string, value: unknown])[];

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isScalarList = (value: unknown): value is unknown[] =>
  Array.isArray(value) && value.every((item) => typeof item !== 'object');

/** The document's members, as far as the head holds them. */
async function membersOf(head: Head, whole: Record<string, unknown> | undefined): Promise<Members> {
  if (whole) return Object.entries(whole);
  try {
    return (await wholeElements(head, '*'))
      .toString()
      .split('\n')
      .slice(0, -1)
      .map((line) => {
        const { [MEMBER_NAME]: name, ...rest } = JSON.parse(line) as Record<string, unknown>;
        return [name as string, Object.keys(rest).join() === 'value' ? rest.value : rest];
      });
  } catch {
    // The table's reader says where the document is broken.
    return [];
  }
}

/** How to read members that are rows: lists of neighbours, or objects that are alike. */
function readingOf(members: Members, at: string, name: string): Reading | undefined {
  const names = new Set(members.map(([own]) => own));
  const values = members.map(([, value]) => value);
  const areIds = names.size > MOST_FIELDS || [...names].every((own) => /\d/.test(own));
  const renamed = (taken: readonly string[]): { f: string; t: string }[] =>
    ['id', 'key']
      .filter((free) => !taken.some((one) => one.toLowerCase() === free))
      .slice(0, 1)
      .map((t) => ({ f: MEMBER_NAME, t }));
  const areMembers = (items: readonly unknown[]): boolean =>
    items.length > 0 && items.filter((item) => names.has(String(item))).length * 2 > items.length;
  if (names.size < 2) return undefined;
  if (values.every(isScalarList)) {
    const items = values.flat();
    // Small numbers fit the ids by chance.
    const isGraph =
      areMembers(items) &&
      (typeof items[0] === 'string' || hasWord(wordsOf(name), EDGE_NOUNS) || /adj|neighbo/i.test(name));
    return isGraph || areIds
      ? { at, keepColsRenamed: [...renamed([]), ...(isGraph ? [{ f: 'value', t: 'neighbors' }] : [])] }
      : undefined;
  }
  if (!values.every(isObject)) return undefined;
  const fields = values.flatMap((value) => Object.keys(value));
  if (
    areMembers(fields) &&
    !values.flatMap((value) => Object.values(value)).some((inner) => typeof inner === 'string')
  )
    throw new Refusal(
      'it seems to name the neighbours of each vertex in an object. Save it as node-link JSON, or as a list of edges.',
    );
  const counts = [...groupBy(fields, (field) => field).values()].map(({ length }) => length);
  const shared = counts.filter((count) => count >= 0.8 * names.size).length;
  const areAlike = areIds
    ? shared > 0
    : shared > 0 && shared * 2 >= counts.length - Math.max(0, names.size - 4);
  return areAlike ? { at, keepColsRenamed: renamed([...new Set(fields)]) } : undefined;
}

function keyedIn(members: Members, path: readonly string[], name: string): Reading[] {
  const reading = readingOf(members, [...path, '*'].join('.'), path.at(-1) ?? name);
  if (reading) return [reading];
  if (path.length === DEEPEST || members.length > MOST_FIELDS) return [];
  return members.flatMap(([own, value]) =>
    isObject(value) ? keyedIn(Object.entries(value), [...path, own], name) : [],
  );
}

/** How to read each table of a document. `whole` is the document, if it is parsed already, and `name` is its file's. */
export async function tablesOfDocument(
  head: Head,
  whole: Record<string, unknown> | undefined,
  name: string,
): Promise<Reading[]> {
  const keyed = keyedIn(await membersOf(head, whole), [], name);
  const isInKeyed = (at: string): boolean => keyed.some((one) => at.startsWith(one.at?.slice(0, -1) ?? ''));
  const arrays = arraysIn(`${await textOf(head)} `, Infinity).filter((at) => !isInKeyed(at));
  const all = new Set(arrays);
  const isInner = (at: string): boolean =>
    at.split('.').some((_, i, keys) => all.has(keys.slice(0, i).join('.')));
  const readings = [...arrays.filter((at) => !isInner(at)).map((at) => ({ at })), ...keyed];
  if (readings.length > MOST_TABLES)
    throw new Refusal(
      `it has more than ${MOST_TABLES} arrays of rows. Save the rows as one array, or name those to load with "at".`,
    );
  return readings;
}
