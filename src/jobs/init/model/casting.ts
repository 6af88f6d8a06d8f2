import { countRows } from '../../../engines/engine.js';
import { getOrSet } from '../../../support/collections.js';
import { SQL } from '../../../support/sql.js';
import { sameName } from '../../../support/text.js';
import type { Table } from '../table.js';
import { hasWord, nounOf, PROSE_WORDS, singular, THING_NOUNS, wordsOf } from '../words.js';
import { type Evidence, valuesOf } from './evidence.js';
import { type Field, isFull, isName, isUnique, nounOfTable, saysId, stemOf } from './fields.js';
import { compositeKey, isOwnId, isOwnKey } from './keys.js';
import { link, type Linked } from './linking.js';
import { isEdgeList, type Pair } from './pairs.js';
import { byPlace, fieldsIn, NEARLY_ALL, type Reference } from './references.js';
import { ofOneKind } from './peers.js';
import { isEdgeRole, type Role, type VertexRole } from './roles.js';
import { nounOfField, sharedItems, unlisted, unlistedIds } from './unlisted.js';

/** A table with its own id and more columns than this besides does more than join two others. */
const MOST_EDGE_PROPERTIES = 5;

const FEW_ROWS = 20;

class Casting {
  readonly #unlistedIds = new Map<Linked, Reference[]>();

  constructor(
    private readonly evidence: Evidence,
    private readonly all: readonly Linked[],
  ) {}

  #referencesTo(table: Table): Reference[] {
    return this.all.flatMap(({ references }) =>
      references.filter(({ targets }) => targets.some(([key]) => key.table === table)),
    );
  }

  /** Its single key, if that is not also a reference. */
  #ownKey({ table, key, references }: Linked): Field | undefined {
    const [only, more] = key ?? [];
    const isOwn =
      only &&
      !more &&
      (isOwnKey(only) || !!table.declared?.key.length) &&
      !fieldsIn(references).includes(only);
    return isOwn ? only : undefined;
  }

  #unlisted(linked: Linked): Reference[] {
    return getOrSet(this.#unlistedIds, linked, () => this.#findUnlisted(linked));
  }

  #findUnlisted(linked: Linked): Reference[] {
    const own = this.#ownKey(linked);
    const taken = [...fieldsIn(linked.references), ...(own ? [own] : [])];
    return linked.isDeclared
      ? []
      : unlistedIds(
          this.evidence,
          linked.table,
          taken,
          own !== undefined || linked.key?.some((key) => taken.includes(key)) === true,
        );
  }

  /** The table that is named for these things, though the values are not its keys. */
  #namesake({ noun = '' }: Reference): Table | undefined {
    return this.all.find((other) => nounOfTable(other.table) === nounOf(wordsOf(noun)) && this.#ownKey(other))
      ?.table;
  }

  /** Whether its rows have names of their own, and not only those of what they refer to. */
  #isNamed({ table }: Linked): boolean {
    const columns = this.evidence.columnsOf(table);
    const others = columns
      .filter((field) => saysId(field) && !isOwnId(field))
      .map((field) => nounOf(stemOf(field)));
    return columns.some((field) => isName(field) && !others.includes(nounOf(field.words.slice(0, -1))));
  }

  #endsOfPair(linked: Linked, pair: Pair): [Reference, Reference] | undefined {
    const { table, references } = linked;
    const found = pair.ends.map((end) =>
      references.find(({ fields }) => fields[0] === end && fields.length === 1),
    );
    const others = references.filter((one) => !found.includes(one));
    const ownKey = this.#ownKey(linked);
    if (others.length > (ownKey ? 0 : 1) && !isEdgeList(table)) return undefined;
    if (
      ownKey &&
      this.#isNamed(linked) &&
      !isEdgeList(table) &&
      !(pair.isNamed && found.every(Boolean) && pair.nouns[0] === '')
    )
      return undefined;
    const areNumbers = pair.ends.every((end) => end.kind === 'integer' && !saysId(end));
    if (!found.some(Boolean) && others.length > 0 && areNumbers && table.hasNames && !isEdgeList(table))
      return undefined;
    const strays = pair.ends.map((end, i): Reference => {
      const one = unlisted(end, pair.nouns[i]);
      const namesake = this.#namesake(one);
      return namesake && namesake !== table
        ? { ...one, doubt: `its values are not the keys of ${namesake.title}` }
        : one;
    });
    // Letters in `film_id1` and digits in `film_id2`, neither a key of `films`, are parts of an id and not two films.
    const areParts = pair.nouns[0] === pair.nouns[1] && pair.ends[0].isDigits !== pair.ends[1].isDigits;
    if (areParts && !found.some(Boolean) && strays.every(({ doubt }) => doubt) && !isEdgeList(table))
      return undefined;
    const [from, to] = pair.ends.map((end, i): Reference | undefined => {
      const { targets = [] } = found[1 - i] ?? {};
      const isAlike =
        pair.nouns[0] === pair.nouns[1] && targets.some(([key]) => this.evidence.share(end, key) > 0);
      return found[i] ?? (isAlike ? { fields: [end], targets } : strays[i]);
    });
    return from && to && [from, to];
  }

  /** The two things that a table joins, if it names just two. */
  #twoEnds(linked: Linked): [Reference, Reference] | undefined {
    const { table, references, key } = linked;
    const hasKey = this.#ownKey(linked) !== undefined;
    const ids = this.#unlisted(linked).filter(
      (one) => !this.#namesake(one) && (!hasKey || THING_NOUNS.has(one.noun ?? '')),
    );
    const links = references.length >= 2 ? references : [...references, ...ids].sort(byPlace);
    const [first, second, third] = links;
    if (!first || links.some(({ fields, when }) => fields[0].each ?? when)) return undefined;
    // A row for each thing, which often has no second end, has values that an edge would lose.
    const isSparse = second && second.fields[0].filled < NEARLY_ALL * table.rows && table.columns.length > 2;
    if (isSparse && key?.length === 1 && key[0] === first.fields[0]) return undefined;
    if (second)
      return !third || (!hasKey && references.length < 2 && second.fields[0].place < 2)
        ? [first, second]
        : undefined;
    // A key and one more column, with several rows for a key, list each thing's tags or the like.
    const value = this.evidence.columnsOf(table).find((field) => field !== first.fields[0]);
    const isListing =
      table.columns.length === 2 &&
      value?.kind === 'text' &&
      !isUnique(first.fields[0]) &&
      !key?.includes(value);
    return isListing && !linked.isDeclared
      ? [first, unlisted(value, nounOfField(value) || 'value')]
      : undefined;
  }

  #isThing(linked: Linked): boolean {
    const { table, key } = linked;
    if (key?.length !== 1) return false;
    if (THING_NOUNS.has(nounOfTable(table))) return true;
    const hasProse = this.evidence
      .columnsOf(table)
      .some(({ words }) => hasWord(words.slice(-1), PROSE_WORDS));
    return (
      !!this.#ownKey(linked) &&
      (this.#isNamed(linked) || hasProse || table.names.length - 3 > MOST_EDGE_PROPERTIES)
    );
  }

  /** The key of the table that this one only has more columns for. */
  async #extended({ table, key, references, isDeclared }: Linked): Promise<Field | undefined> {
    const [only, more] = key ?? [];
    const base = references.find(({ fields }) => fields[0] === only && fields.length === 1)?.targets[0]?.[0];
    if (!only || more || !base || isDeclared || this.#referencesTo(table).length > 0) return undefined;
    const baseKey = this.all.find((other) => other.table === base.table)?.key;
    const clashes = table.names.some(
      (name) => name !== only.name && base.table.names.some((other) => sameName(name, other)),
    );
    if (baseKey?.[0] !== base || clashes || THING_NOUNS.has(nounOfTable(table)) || isOwnId(only))
      return undefined;
    // `customer_address` joins the two, though no customer has a second address yet.
    const nouns = wordsOf(table.name).map(singular);
    if (
      references.some(({ targets }) =>
        targets.some(([one]) => one.table !== base.table && nouns.includes(nounOfTable(one.table))),
      )
    )
      return undefined;
    // A few rows are unique by chance.
    if (table.rows < Math.min(FEW_ROWS, base.distinct) || table.rows * 10 < base.distinct) return undefined;
    const strays = SQL`SELECT x FROM (${valuesOf([only])}) v ANTI JOIN (${valuesOf([base])}) k USING (x)`;
    return base.table.isPartial || (await countRows(this.evidence.engine, strays)) === 0 ? base : undefined;
  }

  /** The key that others refer to, unless the table has an id of its own. */
  async #vertexKey({ table, key }: Linked): Promise<readonly Field[] | undefined> {
    const [first] = key ?? [];
    if (first && (isOwnId(first) || table.declared?.key.length)) return key;
    const used = this.#referencesTo(table).flatMap(({ targets }) =>
      targets.filter(([part]) => part.table === table),
    );
    const whole = used.find((parts) => parts.every(isFull) && (parts.length > 1 || parts.every(isUnique)));
    if (whole && !used.some(([part]) => part === first)) return whole;
    // Rows that were not read may repeat what is unique so far.
    if (table.isPartial) return first && isOwnKey(first) ? key : undefined;
    return key ?? compositeKey(this.evidence, table);
  }

  async #asVertex(linked: Linked): Promise<VertexRole> {
    const { table } = linked;
    const [references, offered] = [[...linked.references], [...linked.offered]];
    const elsewhere = this.all.flatMap((other) => (other === linked ? [] : this.#unlisted(other)));
    const isAlone = this.all.every((other) => other.references.length === 0);
    const key = await this.#vertexKey(linked);
    for (const one of this.#unlisted(linked)) {
      const [{ noun = '' }, namesake] = [one, this.#namesake(one)];
      const isElsewhere = elsewhere.some((other) => other.noun === noun);
      const [field] = one.fields;
      // An id that all but a few rows have to themselves is the row's own, whatever it is called.
      const isOwn = isOwnId(field) || (table.rows > FEW_ROWS && field.distinct >= 0.99 * table.rows);
      if (key?.includes(field) && (key.length === 1 || (isOwn && !isElsewhere))) continue;
      const isPlain = field.struct ? !field.title.includes('.') : isAlone || field.each !== undefined;
      const isLikely = isPlain || THING_NOUNS.has(noun) || isElsewhere;
      if (namesake) offered.push({ ...one, doubt: `its values are not the keys of ${namesake.title}` });
      else if (isLikely) references.push(one);
      else offered.push({ ...one, doubt: 'no table lists what it refers to' });
    }
    if (!linked.isDeclared)
      for (const one of sharedItems(this.evidence, table, fieldsIn([...references, ...offered])))
        offered.push({ ...one, doubt: 'its items are keys of no table' });
    const base = await this.#extended(linked);
    return base
      ? {
          table,
          key,
          references: references.filter(({ fields }) => fields[0] !== key?.[0]),
          offered,
          extends: base,
        }
      : { table, key, references, offered };
  }

  async roleOf(linked: Linked): Promise<Role> {
    const { table, pair } = linked;
    if (this.#referencesTo(table).length > 0) return this.#asVertex(linked);
    const paired = pair && this.#endsOfPair(linked, pair);
    const two = paired ?? this.#twoEnds(linked);
    if (!two) return this.#asVertex(linked);
    const ends = await ofOneKind(this.evidence, two);
    if (!paired && this.#isThing(linked)) return { ...(await this.#asVertex(linked)), ends };
    const key = this.#ownKey(linked);
    const third = [...linked.references, ...linked.offered, ...this.#unlisted(linked)].find(
      ({ fields }) =>
        !fieldsIn(ends).includes(fields[0]) &&
        (!paired || linked.references.some((one) => one.fields === fields)),
    );
    const reason = third
      ? `its column "${third.fields[0].title}" refers to a third thing, and stays a property`
      : key && !isEdgeList(table) && table.hasNames && 'its rows have ids of their own';
    const role = { table, ends, pair: paired && pair, key };
    if (!reason) return role;
    const vertex = await this.#asVertex(linked);
    const more = vertex.references.filter(({ fields }) => !fieldsIn(ends).includes(fields[0]));
    return { ...role, instead: { role: { ...vertex, references: [...ends, ...more] }, reason } };
  }
}

/** Where nothing else joins the vertices, the lists that are named in the plural do. */
function withListsAsEdges(role: VertexRole): VertexRole {
  const lists = role.offered.filter(
    ({ fields: [{ each, words }], noun }) => each && nounOf(words.slice(-1)) !== words.at(-1) && noun,
  );
  return {
    ...role,
    references: lists.map((one) => ({ ...one, doubt: undefined })),
    offered: role.offered.filter((one) => !lists.includes(one)),
  };
}

/** Decides which tables are vertices and which are edges, and how they refer to each other. */
export async function rolesOf(evidence: Evidence): Promise<Role[]> {
  const all = await link(evidence);
  const casting = new Casting(evidence, all);
  const roles: Role[] = [];
  for (const linked of all) roles.push(await casting.roleOf(linked));
  const hasEdges = roles.some((role) => isEdgeRole(role) || role.references.length > 0);
  return roles.map((role) => (hasEdges || isEdgeRole(role) ? role : withListsAsEdges(role)));
}
