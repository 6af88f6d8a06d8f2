import { sum } from '../../../support/collections.js';
import { compareText } from '../../../support/text.js';
import type { Table } from '../table.js';
import { hasWord, nounOf, singular, TRAIT_WORDS, VERTEX_NOUNS, wordsOf } from '../words.js';
import {
  type Field,
  isColumn,
  isFull,
  isIdLike,
  isName,
  isUnique,
  isVertexList,
  nounOfTable,
  saysId,
  stemOf,
} from './fields.js';
import { isDeliberate, isOwnId } from './keys.js';
import { Fit, nameFit } from './name-fit.js';
import type { Pair } from './pairs.js';
import { type Clues, NEARLY_ALL, type Reference } from './references.js';

/** Of tables with the same key, the one that the others add to comes first. */
function byOwnership(a: Field, b: Field): number {
  return (
    Number(isOwnId(b)) - Number(isOwnId(a)) ||
    Number(b.table.isPartial) - Number(a.table.isPartial) ||
    (a.table.isPartial ? 0 : b.distinct - a.distinct) ||
    b.table.names.length - a.table.names.length ||
    compareText(a.table.title, b.table.title) ||
    a.place - b.place
  );
}

/** In a table with no key, a column such as `name` that only a few rows share. Others may still refer to the rest by it. */
function isNearlyKey(field: Field): boolean {
  const isOwn = ['', nounOfTable(field.table)].includes(nounOf(field.words.slice(0, -1)));
  return isName(field) && isOwn && isFull(field) && field.distinct >= NEARLY_ALL * field.filled;
}

interface Match {
  readonly key: Field;
  readonly score: number;
  readonly doubt?: string | undefined;
}

/** Finds the key that each field refers to, from its name and its values. */
export class ReferenceFinder {
  private constructor(
    private readonly clues: Clues,
    private readonly targets: readonly Field[],
  ) {}

  static async open(clues: Clues): Promise<ReferenceFinder> {
    const { evidence, keys, pairs } = clues;
    const targets = evidence.tables.flatMap((table) =>
      evidence.columnsOf(table).filter((field) => {
        if (field === keys.get(table)) return true;
        if (!keys.get(table) && !pairs.get(table) && isIdLike(field) && isNearlyKey(field)) return true;
        if (!isIdLike(field) || !isUnique(field) || pairs.get(table)?.ends.includes(field)) return false;
        const isCode =
          field.kind === 'text' &&
          (isName(field) || field.length <= 8 || stemOf(field).join('') === nounOfTable(table));
        return keys.get(table) !== undefined && (isCode || saysId(field) || isVertexList(table));
      }),
    );
    await evidence.compareWith(targets);
    return new ReferenceFinder(clues, targets.toSorted(byOwnership));
  }

  /** The first two columns of a narrow table, if each holds the texts that are another table's keys. */
  pairByValues(table: Table): Pair | undefined {
    const { evidence, pairs } = this.clues;
    const [a, b] = evidence.columnsOf(table);
    const isListed = (field: Field): boolean =>
      field.kind === 'text' &&
      this.targets.some(
        (key) =>
          key.table !== table &&
          this.#isMain(key) &&
          !pairs.get(key.table) &&
          evidence.share(field, key) >= NEARLY_ALL,
      );
    if (!a || !b || table.hasNames || table.columns.length > 4 || !isListed(a) || !isListed(b))
      return undefined;
    return { ends: [a, b], nouns: ['', ''], isNamed: false };
  }

  #isMain(key: Field): boolean {
    return this.clues.keys.get(key.table) === key;
  }

  /** A name and the values agree. */
  #byName(field: Field, key: Field): Match | undefined {
    const share = this.clues.evidence.share(field, key);
    const fit = share > 0 || key.table.isPartial ? nameFit(field, key, this.#isMain(key)) : Fit.none;
    const isSameName = nounOf(field.words) === nounOf(key.words);
    // `film_title` beside `film_name` is another name of the same row.
    if (key.table === field.table && !this.#isMain(key) && fit !== Fit.kin) return undefined;
    if (
      fit === Fit.none ||
      (key.kind === 'integer' && !this.#isMain(key) && !isOwnId(key) && !(isSameName && saysId(key)))
    )
      return undefined;
    const isHint = fit < Fit.kin;
    const own = wordsOf(field.table.name).map(singular);
    // `status_id` is the key of `address_status`, and in `order_history` it is that of `order_status`.
    if (isHint && this.#isMain(field) && own.at(-1) === nounOf(stemOf(field))) return undefined;
    const isAkin =
      isHint &&
      key.table !== field.table &&
      wordsOf(key.table.name).some((word) => own.includes(singular(word)) && !field.words.includes(word));
    const score =
      10 * fit + 5 * share + Number(this.#isMain(key)) + Number(isAkin) + (isOwnId(key) ? 0.5 : 0);
    const isSure = fit >= Fit.qualified && (saysId(field) || isSameName || field.kind === 'text');
    // The rows of the key that were not read may hold any value.
    if (isSure && key.table.isPartial && field.kind === key.kind && this.#isMain(key))
      return { key, score: score + 5 * (1 - share) };
    const least =
      !isSure || !this.#isMain(key)
        ? NEARLY_ALL
        : fit === Fit.exact && saysId(field)
          ? Number.MIN_VALUE
          : 0.5;
    // A list of citations or friends may well go beyond the table.
    if (share < (fit === Fit.kin && field.each ? 0.5 : least)) return undefined;
    // Grades and flags fit the start of any numbering.
    const isLow = field.kind === 'integer' && field.most <= 10 && key.most > 50;
    if (isLow && !saysId(field) && fit !== Fit.kin) return undefined;
    return { key, score, doubt: isHint ? 'its name only hints at that table' : undefined };
  }

  /** The name says nothing, but the values could not fit by chance. */
  async #byValues(field: Field, key: Field): Promise<Match | undefined> {
    const { evidence } = this.clues;
    const share = evidence.share(field, key);
    const isMain = this.#isMain(key);
    // A list that names other rows of its table may well go beyond the table.
    const namesPeers =
      field.each !== undefined && field.table === key.table && isName(key) && !field.isDigits;
    if (
      share < (namesPeers ? 0.5 : NEARLY_ALL) ||
      this.#isMain(field) ||
      (isMain && !isDeliberate(key) && !isName(key))
    )
      return undefined;
    const match = {
      key,
      score: 5 * share + Number(isMain) + field.distinct / key.distinct,
      doubt: 'only its values say so',
    };
    if (field.kind === 'text' && !field.isDigits) {
      const isSameName = field.table.hasNames && nounOf(field.words) === nounOf(key.words);
      const isOwnRow = field.table === key.table && !field.each;
      if (!isMain && !namesPeers && (isSameName || isOwnRow || field.distinct < 5)) return undefined;
      const described = stemOf(field).filter((word, i, all) => word !== 'name' || all.length === 1);
      if (hasWord(described.slice(-1), TRAIT_WORDS) && !(isMain && isVertexList(key.table))) return undefined;
      return field.each || (field.distinct > 1 && field.length > 1) ? match : undefined;
    }
    // A bare `number` or `index` is the row's own, as a shirt's or a page's is.
    const mayRefer = saysId(field) && !/^(no|nr|num|number|idx|index)$/.test(field.words.join(' '));
    if (!isMain || (field.table.hasNames && !mayRefer && !field.each)) return undefined;
    const coversAll =
      !field.table.hasNames &&
      key.distinct >= 50 &&
      field.distinct >= NEARLY_ALL * key.distinct &&
      !isUnique(field);
    return coversAll || (await evidence.fitsGaps(field, key)) ? match : undefined;
  }

  /** An end of an edge list needs no name: it must refer to something. */
  #asEnd(field: Field, key: Field, pair: Pair): Match | undefined {
    const { evidence } = this.clues;
    const { table } = key;
    const isListed = isVertexList(table);
    if (table === field.table || this.clues.pairs.get(table)?.isNamed) return undefined;
    const noun = pair.nouns[pair.ends.indexOf(field)] ?? '';
    const isNumber = field.kind === 'integer';
    // A second id of a table, such as a renumbering, counts if the edges use most of it.
    const isKey = this.#isMain(key) || (saysId(key) && field.distinct * 2 >= key.distinct);
    if (isNumber && !isListed && (!isKey || (noun !== '' && !VERTEX_NOUNS.has(noun)))) return undefined;
    const share = evidence.share(field, key);
    const both = sum(pair.ends.map((end) => evidence.share(end, key))) / 2;
    const isUnread =
      table.isPartial && this.#isMain(key) && field.kind === key.kind && (isListed || share > 0);
    if (
      !isUnread &&
      (share === 0 || (share < NEARLY_ALL && both < (isNumber && !isListed ? NEARLY_ALL : 0.5)))
    )
      return undefined;
    const own = wordsOf(field.table.name).map((word) => nounOf([word]));
    const mentions = wordsOf(table.name)
      .map((word) => own.indexOf(nounOf([word])))
      .filter((at) => at >= 0);
    // In `actor_film`, the first name is that of the first end.
    const isInPlace = mentions.some((at) => (field === pair.ends[0] ? at === 0 : at === own.length - 1));
    const score =
      5 * share +
      both +
      2 * Math.min(1, field.distinct / key.distinct) +
      Number(this.#isMain(key)) +
      2 * (Number(isListed) + Number(mentions.length > 0) + Number(isInPlace));
    const isSure = !isNumber || isListed || mentions.length > 0;
    return { key, score, doubt: isSure ? undefined : 'only its numbers say so' };
  }

  async #bestMatch(field: Field): Promise<Match | undefined> {
    const pair = this.clues.pairs.get(field.table);
    const isKey = this.#isMain(field);
    if (isKey && isOwnId(field)) return undefined;
    const [matches, unnamed]: [Match[], Field[]] = [[], []];
    for (const key of this.targets) {
      if (
        key.table === field.table &&
        (key.place === field.place || !(this.#isMain(key) || key.kind === 'text'))
      )
        continue;
      const isNamesake = isUnique(field) && isColumn(field) && nounOf(field.words) === nounOf(key.words);
      if (isNamesake && (!(this.#isMain(key) || isOwnId(key)) || (isKey && byOwnership(key, field) > 0)))
        continue;
      const match =
        this.#byName(field, key) ?? (pair?.ends.includes(field) ? this.#asEnd(field, key, pair) : undefined);
      if (match) matches.push(match);
      else unnamed.push(key);
    }
    for (const key of matches.length > 0 ? [] : unnamed) {
      const match = await this.#byValues(field, key);
      if (match) matches.push(match);
    }
    const [best, second] = matches.sort((a, b) => b.score - a.score);
    const isTie =
      best &&
      second &&
      second.key.table !== best.key.table &&
      best.score - second.score < 0.25 &&
      isOwnId(second.key);
    return isTie ? { ...best, doubt: `it fits ${second.key.table.title} as well` } : best;
  }

  /** The keys of several tables, no value in two of them, that together hold an end's values. */
  async #spread(field: Field, best: Field | undefined): Promise<Field[]> {
    const { evidence, pairs } = this.clues;
    const keys = this.targets
      .filter(
        (key) => this.#isMain(key) && key.table !== field.table && !pairs.get(key.table) && key !== best,
      )
      .sort((a, b) => evidence.share(field, b) - evidence.share(field, a));
    const chosen = best ? [best] : [];
    let found = best ? await evidence.common(field, best) : 0;
    for (const key of keys) {
      if (found === field.distinct) break;
      if (chosen.some((other) => evidence.share(key, other) + evidence.share(other, key) > 0)) continue;
      const common = await evidence.common(field, key);
      if (common > 0) chosen.push(key);
      found += common;
    }
    return chosen.length > 1 && found >= NEARLY_ALL * field.distinct ? chosen : best ? [best] : [];
  }

  /** A table may name one row twice, by its id and by its name. The id stands for both. */
  async #preferMainKey(field: Field, key: Field): Promise<[Field, Field]> {
    const { evidence, keys } = this.clues;
    const main = keys.get(key.table);
    if (!main || main === key) return [field, key];
    for (const twin of evidence.fieldsOf(field.table)) {
      const isAlongside = isColumn(field) ? isColumn(twin) : twin.place === field.place;
      if (
        twin !== field &&
        isAlongside &&
        evidence.share(twin, main) >= 0.5 &&
        (await evidence.agree([field, twin], [key, main]))
      )
        return [twin, main];
    }
    return [field, key];
  }

  /** The references that a table's names and values show, and its pair of ends with each as it is best given. */
  async infer(table: Table): Promise<{ references: Reference[]; pair: Pair | undefined }> {
    const { evidence, pairs } = this.clues;
    let pair = pairs.get(table);
    const found = new Map<Field, Reference>();
    for (const field of evidence.fieldsOf(table).filter(isIdLike)) {
      const match = await this.#bestMatch(field);
      const isEnd = pair?.ends.includes(field) === true;
      const spread =
        isEnd && (!match || this.#isMain(match.key)) ? await this.#spread(field, match?.key) : [];
      if (spread.length > 1) found.set(field, { fields: [field], targets: spread.map((key) => [key]) });
      if (spread.length > 1 || !match) continue;
      // A copy of the row's own key, or a list of the row's own names.
      if (match.key.table === table && (await evidence.agree([field, match.key], [match.key, match.key])))
        continue;
      const [used, key] = await this.#preferMainKey(field, match.key);
      const earlier = found.get(used);
      found.set(used, {
        fields: [used],
        targets: [[key]],
        doubt: earlier && !earlier.doubt ? undefined : match.doubt,
      });
      if (pair && isEnd)
        pair = { ...pair, ends: pair.ends.map((end) => (end === field ? used : end)) as [Field, Field] };
    }
    // Where a column is a list, its texts with one item would be a second reference.
    const all = [...found.values()];
    const isListed = ({ fields: [field] }: Reference): boolean =>
      isColumn(field) && all.some(({ fields: [other] }) => other.each && other.place === field.place);
    const isWhole = ({ fields: [field], targets }: Reference): boolean =>
      targets.some(([key]) => evidence.share(field, key) === 1);
    const wholes = all.filter((reference) => isListed(reference) && isWhole(reference));
    const references = all.filter((reference) => {
      const [field] = reference.fields;
      return field.each
        ? !wholes.some(({ fields }) => fields[0].place === field.place)
        : !isListed(reference) || wholes.includes(reference);
    });
    return { references, pair };
  }
}
