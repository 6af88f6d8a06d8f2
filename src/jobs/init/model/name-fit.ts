import {
  COMMON_WORDS,
  CUSTOMER_NOUNS,
  FROM_WORDS,
  hasWord,
  ID_WORDS,
  MEASURE_WORDS,
  nounOf,
  PERSON_NOUNS,
  PERSON_ROLES,
  SELF_WORDS,
  singular,
  STAFF_NOUNS,
  STAFF_ROLES,
  TO_WORDS,
  wordsOf,
} from '../words.js';
import { type Field, nounOfTable, saysId, stemOf } from './fields.js';

/** How surely a name points to a table. */
export const Fit = {
  none: 0,
  /** By a part or a short form of its name, or by a role that its rows can have. */
  hinted: 1,
  /** `parent` or `reportsTo`, for the table itself. */
  kin: 2,
  /** `billing_address_id` for `addresses`. */
  qualified: 3,
  /** `address_id`, or the name of its key. */
  exact: 4,
} as const;

const endsWith = (words: readonly string[], noun: string): boolean =>
  words.some((_, i) => nounOf(words.slice(i)) === noun);
const startsWith = (words: readonly string[], noun: string): boolean =>
  words.some((_, i) => nounOf(words.slice(0, i + 1)) === noun);

/** `cust` and `dept` are short for `customer` and `department`. */
const isShortFor = (word: string, noun: string): boolean =>
  word.length >= 3 && noun.startsWith(word.slice(0, 3)) && new RegExp([...word].join('.*')).test(noun);

/** Two long words that differ by one letter more or less, as a slip or another spelling does. */
function isMisspelt(a: string, b: string): boolean {
  const [short, long] = a.length < b.length ? [a, b] : [b, a];
  return (
    short.length >= 5 && [...long].some((_, i) => i > 0 && long.slice(0, i) + long.slice(i + 1) === short)
  );
}

/** Whether the key has a name of its own, such as `isbn` or `emp_no`, and the field ends with it. */
function keyNameFit(field: Field, key: Field): number {
  if (stemOf(key).every((word) => COMMON_WORDS.has(word))) return Fit.none;
  const [words, name] = [field.words.filter((word) => !/^\d/.test(word)), nounOf(key.words)];
  return nounOf(words) === name ? Fit.exact : endsWith(words, name) ? Fit.qualified : Fit.none;
}

function roleFit(field: Field, key: Field, stem: readonly string[]): number {
  const last = stem.filter((word) => !/^(to|of|on|in)$/.test(word)).slice(-1);
  const nouns = wordsOf(key.table.name).slice(-1);
  if (field.table === key.table) {
    const isStaff = hasWord(nouns, PERSON_NOUNS) || hasWord(nouns, STAFF_NOUNS);
    if (hasWord(last, STAFF_ROLES) && !isStaff) return hasWord(last, SELF_WORDS) ? Fit.hinted / 2 : Fit.none;
    if (hasWord(last, SELF_WORDS) || stem[0] === 'parent') return Fit.kin;
  }
  if (hasWord(last, STAFF_ROLES) && hasWord(nouns, STAFF_NOUNS)) return Fit.hinted;
  if (
    hasWord(last, CUSTOMER_NOUNS) &&
    hasWord(nouns, CUSTOMER_NOUNS) &&
    saysId(field) &&
    field.table !== key.table
  )
    return Fit.hinted * 0.75;
  if (!hasWord(nouns, PERSON_NOUNS)) return Fit.none;
  return hasWord(last, PERSON_ROLES) ? Fit.hinted : hasWord(last, STAFF_ROLES) ? Fit.hinted * 0.75 : Fit.none;
}

/** How surely a field's name says that it holds this key. */
export function nameFit(field: Field, key: Field, isMainKey: boolean): number {
  const noun = nounOfTable(key.table);
  const keyWords = new Set(key.words);
  const named = stemOf(field);
  const bare = named.filter((word) => !FROM_WORDS.has(word) && !TO_WORDS.has(word) && !/^[abuv]$/.test(word));
  // `country_name` says `country` of the key `name`.
  const stems = [named, bare, bare.filter((word) => !keyWords.has(word))].filter((stem) => stem.length > 0);
  const byKey = isMainKey || saysId(key) ? keyNameFit(field, key) : Fit.none;
  if (byKey === Fit.exact) return byKey;
  // A count is named in the plural, as `employees`, or by its unit.
  const isPlural = !field.each && !saysId(field) && singular(named.at(-1) ?? '') !== named.at(-1);
  const isQuantity =
    hasWord(field.words, MEASURE_WORDS) || /^(n|num|number|no)$/.test(field.words[0] ?? '') || isPlural;
  if (isQuantity && field.kind === 'integer' && !saysId(field, new Set(['id', 'key']))) return Fit.none;
  if (stems.some((stem) => nounOf(stem) === noun)) return Fit.exact;
  if (byKey > 0 || stems.some((stem) => endsWith(stem, noun))) return Fit.qualified;
  const role = roleFit(field, key, named);
  if (role > 0 || field.table === key.table) return role;
  const nouns = wordsOf(key.table.name);
  const [first = '', second] = bare;
  // `order_id` is neither `order_status_id`, nor a `book_id` that happens to be unique in `order_lines`.
  const keyNoun = nounOf(stemOf(key));
  const isOther = keyNoun !== '' && keyNoun !== nounOf(bare) && !isShortFor(keyNoun, nounOf(bare));
  if (nouns.length > 1 && startsWith(nouns, nounOf(bare)) && isOther) return Fit.none;
  const isPart = endsWith(nouns, nounOf(bare)) || startsWith(nouns, nounOf(bare));
  const isId = saysId(field) && field.words.at(-1) !== 'number';
  if (isId && (isPart || isShortFor(nounOf(bare), noun) || isMisspelt(nounOf(bare), noun)))
    return endsWith(nouns, nounOf(bare)) ? Fit.hinted * 1.25 : Fit.hinted;
  if (field.each && isShortFor(nounOf(bare), noun)) return Fit.hinted;
  // `ship_via` for `shippers`, and `country_of_birth` for `countries`.
  const isLeading = /^(via|by|of|at|in|for)$/.test(second ?? '') && !ID_WORDS.has(first) && first.length > 3;
  return isLeading && first === singular(first) && noun.startsWith(first) ? Fit.hinted : Fit.none;
}
