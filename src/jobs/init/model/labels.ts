import { getOrSet } from '../../../support/collections.js';
import type { Table } from '../table.js';
import {
  ATTRIBUTE_NOUNS,
  CUSTOMER_NOUNS,
  hasWord,
  ID_WORDS,
  nounOf,
  singularName,
  wordsOf,
} from '../words.js';
import { type Field, isVertexList } from './fields.js';

/** A name that needs no quotes in a query. */
export function plainName(name: string): string {
  const label = name.replace(/[^\p{L}\p{M}\p{N}]+/gu, '_').replace(/^_|_$/g, '');
  return /^\p{L}/u.test(label) ? label : `table_${label}`.replace(/_$/, '');
}

/** Two names as one, in the style of the first. */
const joined = (a: string, b: string): string =>
  /^\p{Lu}\p{Ll}[^_]*$/u.test(a) ? a + b.charAt(0).toUpperCase() + b.slice(1) : `${a}_${b}`;

/** `SupportRep` for `SupportRepId`. */
function roleOf({ title, table, struct }: Field): string {
  if (!table.hasNames) return '';
  const parts = plainName(struct ? title.replace(/^.*\./, '') : title).split(/(?<=\p{Ll})(?=\p{Lu})|(?=_)/u);
  const kept = parts.filter(
    (part, i) => !ID_WORDS.has(part.replace('_', '').toLowerCase()) || (i > 0 && i < parts.length - 1),
  );
  return kept.join('').replace(/^_/, '');
}

/** Gives out labels. No two are alike, since some databases have one name space for vertices and edges, and ignore case. */
export class Labels {
  readonly #taken: Set<string>;
  readonly #vertices = new Map<Table | string, string>();
  /** The edge labels that several tables may share, each with the columns that they must have. */
  readonly #shared = new Map<string, string>();

  constructor(taken: readonly string[]) {
    this.#taken = new Set(taken.map((label) => label.toLowerCase()));
  }

  #claim(...names: string[]): string {
    const isFree = (name: string): boolean => !this.#taken.has(name.toLowerCase());
    let label = names.find(isFree);
    for (let nth = 2; label === undefined; nth++) label = [`${names.at(-1)}_${nth}`].find(isFree);
    this.#taken.add(label.toLowerCase());
    return label;
  }

  ofTable(table: Table): string {
    const words = wordsOf(table.name);
    // `cora_labels` says what it knows of the vertices, and not what they are.
    const isAbout = !table.hasNames && words.length > 1 && hasWord(words.slice(-1), ATTRIBUTE_NOUNS);
    const isWordy = words.length > 3 && isVertexList(table);
    const name = singularName(plainName(table.name));
    if ((isAbout || isWordy) && !this.#taken.has('node'))
      getOrSet(this.#vertices, table, () => this.#claim('node'));
    return getOrSet(this.#vertices, table, () =>
      this.#claim(name, ...(this.#vertices.has(nounOf(wordsOf(name))) ? [joined(name, 'row')] : [])),
    );
  }

  /** For vertices that no table lists. */
  ofNoun(noun: string): string {
    const name = singularName(plainName(noun || 'node'));
    return getOrSet(this.#vertices, nounOf(wordsOf(name)), () => this.#claim(name));
  }

  /** `knows` for `person_knows_person`, or else the table's name. Tables of one `shape` may share a label. */
  ofEdgeTable({ name }: Table, from: string, to: string, shape: string): string {
    const bare = plainName(name).replace(/_(edges|rels|relationships|edgelist)$/i, '');
    const parts = bare.split('_');
    const isEnd = (part: string | undefined, label: string): boolean =>
      nounOf(wordsOf(part ?? '')) === nounOf(wordsOf(label));
    const verb =
      parts.length > 2 && isEnd(parts[0], from) && isEnd(parts.at(-1), to)
        ? parts.slice(1, -1).join('_')
        : '';
    if (this.#shared.get(verb) === shape) return verb;
    const label = this.#claim(
      ...(/^(to|2|x|and|)$/i.test(verb) ? [] : [verb]),
      // `follows_edges` is `follows`, but `road_edges` would read as a vertex's label.
      ...(/(s|ed)$/i.test(bare) ? [bare] : []),
      plainName(name),
      joined(from, to),
    );
    if (label === verb) this.#shared.set(verb, shape);
    return label;
  }

  /** `reportsTo` for a column that has a role, and `order_customer` for one that only names its table. */
  ofReference(field: Field | undefined, from: string, to: string, key: Field | undefined): string {
    const role = field ? roleOf(field) : '';
    const noun = nounOf(wordsOf(role));
    const isBare =
      role === '' ||
      nounOf(wordsOf(to)).includes(noun) ||
      [noun, nounOf(wordsOf(to))].every((one) => CUSTOMER_NOUNS.has(one)) ||
      (key && nounOf(key.words) === nounOf(field?.words ?? []));
    return isBare && from !== to
      ? this.#claim(joined(from, to))
      : this.#claim(...(role ? [role] : []), joined(from, role || to));
  }
}
