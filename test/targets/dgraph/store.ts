// The stand-in's data: a schema, versions of each subject's values, and transactions with conflict keys.
import { createHash } from 'node:crypto';
import { status } from '@grpc/grpc-js';

export function fail(message, code = status.UNKNOWN): never {
  throw Object.assign(new Error(message), { code });
}

const aborted = () => fail('Transaction has been aborted. Please retry', status.ABORTED);

export const NAME = String.raw`[^\0- <>"{}|^\x60\\]+`;
const TEXT = String.raw`"[^"\\\n\r]*(?:\\.[^"\\\n\r]*)*"`;
const QUAD = new RegExp(
  String.raw`^(<\w+>|_:\w+) <(${NAME})> (<\w+>|_:\w+|\*|${TEXT})(?:@([a-zA-Z][\w-]*)|\^\^<([\w:]+)>)?(?: \((.*)\))? \.$`,
  's',
);
const FACET = new RegExp(String.raw`\s*([^\s=,)~@]+)=(${TEXT}|[^\s=,)]+)(?:,|$)`, 'sy');
const INSTANT = /^\d{4}(-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d))?)?$/;
const TOKENIZERS = {
  string: ['exact', 'hash', 'term', 'fulltext', 'trigram'],
  int: ['int'],
  float: ['float'],
  bool: ['bool'],
  datetime: ['year', 'month', 'day', 'hour'],
  geo: ['geo'],
  password: [],
  default: [],
  uid: [],
};

export const ascending = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const fingerprint = (text) => createHash('md5').update(text).digest().readUIntBE(0, 6).toString(36);

function unquote(text) {
  if (/(?<!\\)(\\\\)*\\ud[89a-f]/i.test(text)) fail('while unquoting: invalid syntax');
  return JSON.parse(text);
}

/** Text as a value of the type; undefined if it is none. */
export function convert(text, type) {
  const typed = (isValid, value) => (isValid ? { type, value: value() } : undefined);
  switch (type) {
    case 'int':
      return typed(/^-?\d+$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text), () =>
        BigInt(text),
      );
    case 'float':
      return typed(/^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text), () => Number(text));
    case 'bool':
      return typed(/^(true|false)$/.test(text), () => text === 'true');
    case 'datetime':
      return typed(INSTANT.test(text), () => text + '0000-01-01T00:00:00Z'.slice(text.length));
    default:
      return { type, value: text };
  }
}

function parseFacets(text = '') {
  const facets = new Map();
  for (FACET.lastIndex = 0; FACET.lastIndex < text.length;) {
    const [, key, value] = FACET.exec(text) ?? fail(`could not parse facet: ${text}`);
    if (value === 'NaN') fail('could not parse facet: Got invalid value: NaN');
    const types = /^\d+$/.test(value) ? ['int'] : ['int', 'float', 'bool', 'datetime'];
    facets.set(
      key,
      value.startsWith('"')
        ? convert(unquote(value), 'string')
        : (types.map((type) => convert(value, type)).find(Boolean) ??
            fail(`could not parse facet: ${value}`)),
    );
  }
  return facets;
}

function parsePredicate(line) {
  const [, predicate, list, type, directives] =
    new RegExp(String.raw`^<(${NAME})>: (\[)?(\w+)\]?((?: @\w+(?:\(.*?\))?)*) \.$`).exec(line) ??
    fail(`Invalid schema: ${line}`);
  const tokenizer = /@index\((.*?)\)/.exec(directives)?.[1].split(', ');
  if (predicate === 'uid') fail('Cannot create user-defined predicate with internal name uid');
  if (!TOKENIZERS[type] || tokenizer?.some((name) => !TOKENIZERS[type].includes(name)))
    fail(`Invalid type or tokenizer for predicate: ${predicate}`);
  const flags = ['reverse', 'count', 'upsert', 'lang'].filter((name) => directives.includes(`@${name}`));
  if (flags.includes('lang') && (type !== 'string' || list))
    fail('@lang directive can only be specified for string');
  return {
    predicate,
    type,
    ...(tokenizer && { index: true, tokenizer }),
    ...Object.fromEntries(flags.map((name) => [name, true])),
    ...(list && { list: true }),
  };
}

export class Store {
  clock = 1;
  lastUid = 0n;
  #open = new Map();
  #committed = new Map();

  constructor() {
    this.dropAll();
  }

  dropAll() {
    const type = { predicate: 'dgraph.type', type: 'string', index: true, tokenizer: ['exact'], list: true };
    this.predicates = new Map([['dgraph.type', type]]);
    this.types = new Map();
    this.data = new Map();
    this.#open.clear();
  }

  lease(count) {
    this.lastUid += BigInt(count);
    return this.lastUid - BigInt(count) + 1n;
  }

  alter(text) {
    const types = [...text.matchAll(/^ *type <(\S+)> \{\n([^}]*)\}$/gm)];
    const lines = (block) => block.split('\n').flatMap((line) => line.trim() || []);
    for (const one of lines(text.replace(/^ *type <\S+> \{\n[^}]*\}$/gm, '')).map(parsePredicate)) {
      const waiting = [...this.#open].filter(([, quads]) => quads.some((q) => q.predicate === one.predicate));
      for (const [startTs] of waiting) this.#open.set(startTs, Object.assign([], { isAborted: true }));
      if (waiting.length > 0) fail('Pending transactions found. Please retry operation');
      if (
        this.data.has(one.predicate) &&
        (this.predicates.get(one.predicate).type === 'uid') !== (one.type === 'uid')
      )
        fail(
          `Schema change not allowed from scalar to uid or vice versa while there is data for pred: ${one.predicate}`,
        );
      this.predicates.set(one.predicate, one);
    }
    for (const [, name, body] of types) {
      const fields = lines(body).map(
        (line) => /^<(\S+)>$/.exec(line)?.[1] ?? fail('Missing colon in type declaration'),
      );
      const unknown = fields.find((field) => !this.predicates.has(field.replace(/^~/, '')));
      if (unknown) fail(`Schema does not contain a matching predicate for field ${unknown} in type ${name}`);
      this.types.set(name, fields);
    }
  }

  /** What the subject has at a moment. Each posting has `uid` or `type` and `value`, with `lang` and `facets`. */
  postings(predicate, uid, at) {
    const versions = this.data.get(predicate)?.get(uid);
    return versions?.findLast(({ ts }) => ts <= at)?.postings ?? new Map();
  }

  subjects(predicate, at) {
    const uids = [...(this.data.get(predicate)?.keys() ?? [])];
    return uids.filter((uid) => this.postings(predicate, uid, at).size > 0).sort(ascending);
  }

  /** Returns the conflict keys, and the uids of the blank nodes. */
  mutate(startTs, set, deletions) {
    const blanks = new Map();
    const parse = (text, isSet) =>
      text.split('\n').flatMap((line) => (line.trim() ? this.#parseQuad(line.trim(), isSet, blanks) : []));
    const quads = [...parse(deletions, false), ...parse(set, true)];
    this.#open.set(startTs, [...(this.#open.get(startTs) ?? []), ...quads]);
    const keyOf = ({ subject, predicate, slot }) =>
      fingerprint(`${subject} ${predicate} ${this.predicates.get(predicate)?.list ? slot : ''}`);
    const upserts = quads.filter(({ predicate, isSet }) => isSet && this.predicates.get(predicate).upsert);
    const indexKeys = upserts.map(({ predicate, posting }) => fingerprint(`${predicate} = ${posting.value}`));
    return { keys: [...new Set([...quads.map(keyOf), ...indexKeys])], blanks };
  }

  abort(startTs) {
    this.#open.delete(startTs);
  }

  /** As in Dgraph, the keys are whatever the client sends. */
  commit(startTs, keys) {
    const quads = this.#open.get(startTs) ?? [];
    this.#open.delete(startTs);
    if (quads.isAborted || keys.some((key) => this.#committed.get(key) > startTs)) aborted();
    const ts = ++this.clock;
    for (const key of keys.filter((one) => /^[\da-z]{1,12}$/.test(one))) this.#committed.set(key, ts);
    for (const { subject, predicate, slot, posting, isSet } of quads) {
      if (!this.data.has(predicate)) this.data.set(predicate, new Map());
      const subjects = this.data.get(predicate);
      const versions = subjects.get(subject) ?? subjects.set(subject, []).get(subject);
      if (versions.at(-1)?.ts !== ts) versions.push({ ts, postings: new Map(versions.at(-1)?.postings) });
      const { postings } = versions.at(-1);
      const old = postings.get(slot);
      if (isSet) postings.set(slot, posting);
      else if (!posting) postings.clear();
      else if (old?.value === posting.value && old?.uid === posting.uid) postings.delete(slot);
    }
    return ts;
  }

  #uidOf(term, blanks) {
    if (term.startsWith('_:')) {
      if (!blanks.has(term.slice(2))) blanks.set(term.slice(2), this.lease(1));
      return blanks.get(term.slice(2));
    }
    const [uid, lease] = [BigInt(term.slice(1, -1)), (this.lastUid / 10_000n + 1n) * 10_000n];
    return uid > lease ? fail(`Uid: [${uid}] cannot be greater than lease: [${lease}]`) : uid;
  }

  #parseQuad(line, isSet, blanks) {
    const [, from, predicate, object, lang = '', rdfType, facets] =
      QUAD.exec(line) ?? fail(`while lexing ${line.slice(0, 80)}: Unexpected character while parsing IRI`);
    const quad = { subject: this.#uidOf(from, blanks), predicate, isSet };
    if (object === '*' || (object === '"_STAR_ALL"' && !rdfType))
      return isSet ? fail('Cannot use star in set n-quad') : quad;
    const isEdge = !object.startsWith('"');
    if (isSet && !this.predicates.has(predicate))
      this.predicates.set(
        predicate,
        isEdge ? { predicate, type: 'uid', list: true } : { predicate, type: 'default' },
      );
    const { type = 'default', list, lang: hasLang } = this.predicates.get(predicate) ?? {};
    if (isSet && isEdge !== (type === 'uid'))
      fail(`Input for predicate "${predicate}" is not of type ${type}`);
    if (lang && !hasLang) fail(`Attr: [${predicate}] should have @lang directive in schema to mutate edge`);
    const content = isEdge
      ? { uid: this.#uidOf(object, blanks) }
      : (convert(unquote(object), type) ?? fail(`strconv: parsing ${object}: invalid syntax`));
    const slot = !list ? lang : isEdge ? content.uid : fingerprint(String(content.value));
    return { ...quad, slot, posting: { ...content, lang, facets: parseFacets(facets) } };
  }
}
