// `paper_id` and `cited_id` have different names, and name one kind of thing.
import { hasWord, PERSON_NOUNS, SELF_WORDS, THING_NOUNS, wordsOf } from '../words.js';
import type { Evidence } from './evidence.js';
import type { Field } from './fields.js';
import type { Reference } from './references.js';

type Ends = readonly [Reference, Reference];

/** Its noun says how a thing stands to another, as `friend` and `cited` do, and not what it is. */
function isRole({ noun = '', targets }: Reference): boolean {
  const words = wordsOf(noun);
  return (
    targets.length === 0 &&
    (hasWord(words, SELF_WORDS) || /^(.{2,}[^e]ed|other|referenc(ed|ing)|citing)$/.test(words[0] ?? ''))
  );
}

/** Two numberings of different things would share many values. */
const isNumbering = ({ kind, distinct, least, most }: Field): boolean =>
  kind === 'integer' && distinct * 5 > most - least;

const isThing = ({ noun = '' }: Reference): boolean => THING_NOUNS.has(noun) || PERSON_NOUNS.has(noun);

/** The ends, with one that no table lists made of the other's kind where its name or its values say so. */
export async function ofOneKind(evidence: Evidence, ends: Ends): Promise<Ends> {
  const [from, to] = ends;
  const [a, b] = [from.fields[0], to.fields[0]];
  const isListed = ends.some(({ targets }) => targets.length > 0);
  if (
    from.noun === to.noun ||
    a.kind !== b.kind ||
    a.table.isBipartite ||
    ends.some(({ fields }) => fields.length > 1)
  )
    return ends;
  const overlap = (await evidence.common(a, b)) / Math.min(a.distinct, b.distinct);
  const like = (one: Reference, { targets, noun = '' }: Reference): Reference => ({
    fields: one.fields,
    targets,
    noun,
  });
  if (overlap > 0 && isRole(to)) return [from, like(to, from)];
  if (overlap > 0 && isRole(from)) return [like(from, to), to];
  if (isListed || overlap < 0.3 || ends.every(isThing)) return ends;
  if (!isNumbering(a) && !isNumbering(b)) return isThing(to) ? [like(from, to), to] : [from, like(to, from)];
  return [
    from,
    {
      ...to,
      doubt:
        to.doubt ??
        `many of its values are in "${a.title}" too. If both name one kind of thing, give both ends one label`,
    },
  ];
}
