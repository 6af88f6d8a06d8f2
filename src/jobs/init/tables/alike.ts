// Tables of one shape whose names are no series: `sales_north` and `sales_south` are one table, `cats` and `dogs` are two.
import type { Engine } from '../../../engines/engine.js';
import { unionAll } from '../../../engines/sql/building.js';
import { sum } from '../../../support/collections.js';
import { SQL } from '../../../support/sql.js';
import type { Table } from '../table.js';
import {
  EDGE_NOUNS,
  hasWord,
  nounOf,
  singular,
  SURE_ID_WORDS,
  THING_NOUNS,
  VERTEX_NOUNS,
  wordsOf,
} from '../words.js';
import { tokensOf } from './grouping.js';

/** So many equal columns are no accident. */
const WIDE = 5;

/** How the tables' first columns relate. */
async function compareKeys(
  engine: Engine,
  tables: readonly Table[],
): Promise<'none' | 'clash' | 'overlap' | 'apart'> {
  const rows = unionAll(
    tables.map(
      ({ sql, columns }, i) => SQL`
      SELECT ${i} AS nth, CAST(c0 AS VARCHAR) AS x,
        hash(${columns.map((_, place) => SQL`CAST(c${place} AS VARCHAR)`)}) AS h FROM (${sql}) t`,
    ),
  );
  const [counts = {}] = await engine.rows(
    SQL`SELECT count(DISTINCT (nth, x)) AS own, count(DISTINCT x) AS keys, count(DISTINCT h) AS different FROM (${rows}) u`,
  );
  const total = sum(tables.map((table) => table.rows));
  if (Number(counts.own) < total) return 'none';
  return counts.keys !== counts.different ? 'clash' : Number(counts.keys) < total ? 'overlap' : 'apart';
}

/** The name of the one table that these are parts of, if they are. They have the same columns. */
export async function nameAsOne(
  engine: Engine,
  tables: readonly [Table, ...Table[]],
  others: readonly Table[],
  folder: string,
): Promise<string | undefined> {
  const [{ names, hasNames }] = tables;
  const tokens = tables.map(({ name }) => tokensOf(name));
  const shared = (tokens[0] ?? []).filter((token) => tokens.every((own) => own.includes(token)));
  const differing = tokens
    .flat()
    .filter((token) => !shared.includes(token))
    .map((token) => token.toLowerCase());
  const mentioned = new Set(
    others.flatMap((other) => [other.name, ...other.names]).flatMap((name) => wordsOf(name).map(singular)),
  );
  const isKind = (word: string): boolean =>
    THING_NOUNS.has(singular(word)) || (word.length > 3 && singular(word) !== word);
  if (!hasNames || differing.some(isKind)) return undefined;
  const keys = await compareKeys(engine, tables);
  const isGeneric = [VERTEX_NOUNS, EDGE_NOUNS].some((nouns) => hasWord(shared.flatMap(wordsOf), nouns));
  if (keys === 'overlap' && shared.length > 0) return shared.join('_');
  if (keys === 'clash' || isGeneric || differing.some((word) => mentioned.has(singular(word))))
    return undefined;
  const idWords = wordsOf(names[0] ?? '');
  const thing =
    keys !== 'none' && SURE_ID_WORDS.has(idWords.at(-1) ?? '') ? idWords.slice(0, -1).join('_') : '';
  const isVerb = keys === 'none' && names.length < WIDE && !shared.some((token) => nounOf([token]) !== token);
  if (shared.length > 0) return isVerb ? undefined : shared.join('_');
  return thing || (names.length >= WIDE ? folder : undefined);
}

/** Takes off what all names start with, as a data set's name, unless a column is named for it too. */
export function withoutCommonPrefix(tables: readonly Table[]): Table[] {
  const tokens = tables.map(({ name }) => tokensOf(name));
  const columns = new Set(tables.flatMap(({ names }) => names.flatMap(wordsOf)).map(singular));
  // Before `nodes` and `edges`, any words are the data set's.
  const areGeneric = tokens.every((own) =>
    [VERTEX_NOUNS, EDGE_NOUNS].some((nouns) => hasWord(wordsOf(own.at(-1) ?? ''), nouns)),
  );
  const isShared = (token: string, i: number): boolean =>
    tokens.every((own) => own[i] === token && own.length > i + 1) &&
    (!columns.has(singular(token.toLowerCase())) || (areGeneric && i > 0)) &&
    !hasWord([token.toLowerCase()], VERTEX_NOUNS);
  const length = tables.length > 1 ? (tokens[0] ?? []).findIndex((token, i) => !isShared(token, i)) : 0;
  // Where one name is the start of the others, it is no prefix.
  const isWhole = tokens.every((own) => own[length] === tokens[0]?.[length]);
  return tables.map((table, i) =>
    length > 0 && !isWhole ? { ...table, name: (tokens[i] ?? []).slice(length).join('_') } : table,
  );
}
