import type { Table } from '../table.js';
import {
  EDGE_NOUNS,
  FROM_WORDS,
  hasWord,
  ID_WORDS,
  MEASURE_WORDS,
  nounOf,
  PAIRED_WORDS,
  SELF_WORDS,
  singular,
  THING_NOUNS,
  TO_WORDS,
  wordsOf,
} from '../words.js';
import type { Evidence } from './evidence.js';
import {
  type Field,
  isFull,
  isIdLike,
  isName,
  isUnique,
  isVertexList,
  nounOfTable,
  saysId,
  stemOf,
} from './fields.js';
import { isDeliberate, keyCandidates } from './keys.js';

/** Two columns that look like the ends of an edge, whether or not any table lists their vertices. */
export interface Pair {
  readonly ends: readonly [Field, Field];
  /** What each end's vertices are called, as far as the names say. */
  readonly nouns: readonly [string, string];
  /** The names leave no doubt. */
  readonly isNamed: boolean;
  /** In a table of triples with no names, the column between the ends. */
  readonly relation?: Field | undefined;
}

export const isEdgeList = ({ name }: Table): boolean => hasWord(wordsOf(name), EDGE_NOUNS);

/** The words that two names share, if they differ only by marks such as from and to, and whether those marks are sure ones. */
function sharedWords(a: Field, b: Field): { words: string[]; isSure: boolean } | undefined {
  for (const [i, mark] of a.words.entries())
    for (const [j, other] of b.words.entries()) {
      const isSure = FROM_WORDS.has(mark) && TO_WORDS.has(other);
      if (!isSure && !PAIRED_WORDS.some(([from, to]) => from === mark && to === other)) continue;
      const [words = [], rest = []] = [a.words.toSpliced(i, 1), b.words.toSpliced(j, 1)];
      if (words.join() === rest.join()) return { words, isSure };
    }
  // A name that stands twice in the header.
  return b.words.join() === [...a.words, '2'].join() ? { words: [...a.words], isSure: true } : undefined;
}

async function namedPair(
  evidence: Evidence,
  table: Table,
  columns: readonly Field[],
): Promise<Pair | undefined> {
  const found: (Pair & { score: number })[] = [];
  const hasKey = keyCandidates(evidence, table).some((key) => isDeliberate(key) && saysId(key));
  for (const a of columns)
    for (const b of columns) {
      const shared = a === b ? undefined : sharedWords(a, b);
      if (!shared || hasWord(shared.words, MEASURE_WORDS)) continue;
      const { words, isSure } = shared;
      const isId = saysId({ ...a, words });
      const isEarly = Math.max(a.place, b.place) <= 2;
      // Without a noun, these may be the bounds of an interval, or a point.
      const isVague =
        words.length === 0 &&
        a.kind === 'integer' &&
        /^(start|x|left|dep|departure|in|out)$/.test(a.words[0] ?? '');
      const isPlain = isSure && !isVague && (words.length === 0 || isId);
      if (!isPlain && !isEdgeList(table)) {
        if (isVague && table.columns.length > 3) continue;
        if (!isSure && !isId && (!isEarly || hasKey)) continue;
        const areBareTexts = !isSure && words.length === 0 && a.kind === 'text' && b.kind === 'text';
        if (!isId && !areBareTexts && (await evidence.common(a, b)) === 0) continue;
      }
      const stem = words.filter(
        (word) => !ID_WORDS.has(word) && !/^(name|col|column|field|var|v|x)$/.test(word),
      );
      // `from_type` says what kind of thing `from_name` is.
      const isKind = /^(type|kind|label|class|category|group)$/.test(words.at(-1) ?? '');
      const noun = stem.join('_') || (a.words.find((word) => THING_NOUNS.has(word)) ?? '');
      const score =
        4 * Number(isSure) +
        2 * Number(isId || words.length === 0) +
        Number(isFull(a) && isFull(b)) -
        3 * Number(isKind);
      found.push({
        ends: [a, b],
        nouns: [noun, noun],
        isNamed: isPlain || isEarly || (isSure && isName(a)),
        score,
      });
    }
  return found.sort((a, b) => b.score - a.score)[0];
}

/** Whether two columns draw on one stock of values. */
async function overlap(evidence: Evidence, a: Field, b: Field): Promise<number> {
  return a.kind === b.kind ? (await evidence.common(a, b)) / Math.min(a.distinct, b.distinct) : 0;
}

/** What `user_films` or `user_friends` calls its ends, where no table lists users. An end that a table lists gets no noun. */
function nounsByName({ tables }: Evidence, table: Table): [string, string] {
  const [first = '', second = '', more] = wordsOf(table.name).map(singular);
  const isListed = (noun: string): boolean => tables.some((other) => nounOfTable(other) === noun);
  if (more !== undefined || !THING_NOUNS.has(first) || isListed(first) || tables.some(isVertexList))
    return ['', ''];
  if (isListed(second)) return [first, ''];
  return SELF_WORDS.has(second) ? [first, first] : THING_NOUNS.has(second) ? [first, second] : ['', ''];
}

const WIDEST_EDGE_LIST = 5;

/** In a narrow table with no names, the first column is an end. The other is the second, or the third of a triple. */
async function placedPair(evidence: Evidence, table: Table): Promise<Pair | undefined> {
  const [a, b, c] = evidence.columnsOf(table);
  if (!a || !b || !isIdLike(a) || table.columns.length > WIDEST_EDGE_LIST) return undefined;
  const isRelation = (field: Field | undefined): boolean =>
    field?.kind === 'text' && !field.isDigits && !isUnique(field);
  const [withB, withC] = [await overlap(evidence, a, b), c ? await overlap(evidence, a, c) : 0];
  const isTriple =
    c !== undefined &&
    isRelation(b) &&
    isIdLike(c) &&
    (withC > withB || (withB === 0 && c.kind === a.kind && b.distinct < c.distinct));
  const end = isTriple ? c : b;
  const shared = isTriple ? withC : withB;
  if (!isIdLike(end)) return undefined;
  if (isUnique(a) && !isEdgeList(table)) {
    // A list of things with a class each looks like an edge list in which few vertices are targets.
    const isClasses = end.distinct * 4 < table.rows && evidence.tables.length > 1;
    if (shared === 0 || isClasses || table.columns.length > 3) return undefined;
  }
  const nouns = nounsByName(evidence, table);
  const isTwoKinds = nouns[0] === '' && (table.isBipartite === true || (a.kind !== end.kind && !isTriple));
  return {
    ends: [a, end],
    nouns: isTwoKinds ? ['source', 'target'] : nouns,
    isNamed: false,
    relation: isTriple ? b : isRelation(c) && withC <= withB / 2 ? c : undefined,
  };
}

/** In a table with no key, two columns of text with the same values, or two that are named as things. */
async function unnamedPair(
  evidence: Evidence,
  table: Table,
  columns: readonly Field[],
): Promise<Pair | undefined> {
  const texts = columns.filter(
    ({ kind, distinct, length, place }) =>
      kind === 'text' && distinct > 2 && length > 1 && place < (table.hasNames ? 3 : 8),
  );
  const hasKey = keyCandidates(evidence, table).some(
    (key) => isDeliberate(key) && (saysId(key) || isName(key) || table.columns.length > 3),
  );
  if (hasKey) return undefined;
  for (const [i, a] of texts.entries())
    for (const b of texts.slice(i + 1))
      if ((await overlap(evidence, a, b)) >= 0.3) return { ends: [a, b], nouns: ['', ''], isNamed: false };
  const [a, b] = columns;
  if (!a || !b || b.place > 1 || !table.hasNames || table.columns.length > WIDEST_EDGE_LIST) return undefined;
  const [first, second] = [nounOf(stemOf(a)), nounOf(stemOf(b))];
  const mentioned = new Set(wordsOf(table.name).map((word) => nounOf([word])));
  const areThings = [THING_NOUNS, mentioned].some((nouns) => nouns.has(first) && nouns.has(second));
  // Columns that are named as ids are references, which need no pair.
  if (!(areThings || isEdgeList(table)) || (saysId(a) && saysId(b)) || (isUnique(a) && !isEdgeList(table)))
    return undefined;
  return { ends: [a, b], nouns: [stemOf(a).join('_'), stemOf(b).join('_')], isNamed: areThings };
}

export async function findPair(evidence: Evidence, table: Table): Promise<Pair | undefined> {
  // In a wide table, columns of 0 and 1 are flags.
  const isFlag = ({ kind, least, most }: Field): boolean =>
    kind === 'integer' && least >= 0 && most <= 1 && table.columns.length > 3 && table.rows > 4;
  const columns = evidence.columnsOf(table).filter((field) => isIdLike(field) && !isFlag(field));
  return (
    (await (table.hasNames ? namedPair(evidence, table, columns) : placedPair(evidence, table))) ??
    unnamedPair(evidence, table, columns)
  );
}
