/** Words that only seem to end in `id` or `key`. */
const NO_COMPOUND =
  /(val|pa|liqu|hybr|andro|ac|sol|rap|hum|pyram|madr|dav|cov|flu|lip|gr|vo|stero)ids?$|(mon|tur|hoc|don|whis|joc)keys?$|^[ug]uids?$/;

/** The words of a name, in lower case: `movieID`, `movie_id` and `movieid` are all `movie`, `id`. */
export function wordsOf(name: string): string[] {
  const spaced = name
    .replace(/IDs\b/g, 'Ids')
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1 $2');
  return (spaced.toLowerCase().match(/[\p{L}\p{M}]+|\d+/gu) ?? []).flatMap((word) =>
    NO_COMPOUND.test(word) ? word : (/^(.{3,}|to)(ids?|key)$/.exec(word)?.slice(1) ?? word),
  );
}

const IRREGULAR = new Map(
  Object.entries({
    people: 'person',
    children: 'child',
    men: 'man',
    women: 'woman',
    vertices: 'vertex',
    indices: 'index',
    matrices: 'matrix',
    analyses: 'analysis',
    diagnoses: 'diagnosis',
    theses: 'thesis',
    quizzes: 'quiz',
    taxa: 'taxon',
    menus: 'menu',
    skus: 'sku',
  }),
);

/** The singular of an English word in lower case. */
export function singular(word: string): string {
  if (/^(series|species|news|alias|atlas|canvas|bias|gas|lens)$|(ss|us|is)$|^..$|^[^aeiouy]+$/.test(word))
    return IRREGULAR.get(word) ?? word;
  const rules: [RegExp, string][] = [
    [/^(movie|cookie|zombie|calorie|rookie|tie|pie|selfie)s$/, '$1'],
    [/ies$/, 'y'],
    [/^(cache|niche)s$/, '$1'],
    [
      /(ss|x|ch|sh|status|campus|virus|^bus|bonus|alias|atlas|canvas|^bias|^gas|^lens|hero|potato|tomato)es$/,
      '$1',
    ],
    [/(shel|wol|hal)ves$/, '$1f'],
    [/s$/, ''],
  ];
  const rule = rules.find(([ending]) => ending.test(word));
  return IRREGULAR.get(word) ?? (rule ? word.replace(...rule) : word);
}

/** A name with its last word in the singular, and its letter case kept. */
export function singularName(name: string): string {
  return name.replace(/(\p{Lu}?\p{Ll}+|\p{Lu}+)$/u, (word) => {
    const one = singular(word.toLowerCase());
    if (word === word.toUpperCase()) return one.toUpperCase();
    return word.charAt(0) + one.slice(1);
  });
}

const setOf = (words: string): ReadonlySet<string> => new Set(words.split(/\s+/));

/** Say that a column identifies something. */
export const ID_WORDS = setOf('id ids uid uuid guid vid key pk fk sk ref code no nr num number idx index');
/** Those of them that say so beyond doubt, where `zip_code` and `phone_number` do not. */
export const SURE_ID_WORDS = setOf('id ids uid uuid guid vid fk');
/** What people call a thing by. */
export const NAME_WORDS = setOf('name title username login handle slug email nickname symbol');
export const PROSE_WORDS = setOf('body content text description subject');
/** Columns that many tables have, each with a meaning of its own. */
export const COMMON_WORDS = setOf(
  'name title type label value kind class category status description text group',
);
/** Describe a thing, and refer to no table but one that is named for them. */
export const TRAIT_WORDS = setOf(
  'country city town state region county language color colour gender currency address name',
);
/** Quantities and times, which refer to nothing. */
export const MEASURE_WORDS =
  setOf(`count total qty quantity amount sum avg min max size length price cost score weight
  age rank date time timestamp datetime year month week day hour minute lat latitude lon lng long longitude pos position
  offset valid balance rate percent zip postal phone`);
/** Tell apart the rows that belong to one thing. */
export const SEQUENCE_WORDS = setOf(
  'sequence seq ordering order position line stint date time timestamp ts year season',
);

/** The words that mark the two ends of an edge. */
export const FROM_WORDS = setOf('src source from start origin orig head subject sender departure dep');
export const TO_WORDS = setOf(
  'dst dest destination target tgt trg to end tail object receiver recipient arrival arr',
);
/** Marks that mean two ends only together. */
export const PAIRED_WORDS: readonly (readonly [string, string])[] =
  `1:2 0:1 a:b u:v i:j x:y s:t s:o h:t one:two first:second
  left:right out:in parent:child follower:followee follower:followed follower:following citing:cited winner:loser home:away
  white:black user:friend buyer:seller caller:callee payer:payee exporter:importer predator:prey consumer:resource pre:post`
    .split(/\s+/)
    .map((pair) => pair.split(':') as [string, string]);

/** Name another row of the same table. */
export const SELF_WORDS =
  setOf(`parent child father mother spouse partner sibling boss manager mgr supervisor mentor report
  reply previous prev next predecessor successor friend neighbor neighbour follower following follow reference citation cite
  dependency depend prerequisite related similar link referrer referred super superior ancestor`);
/** Name someone who works for the data's owner. */
export const STAFF_ROLES = setOf(
  'rep representative manager mgr supervisor boss head clerk agent salesperson salesman lead',
);
export const STAFF_NOUNS = setOf('employee emp staff worker personnel');
/** Name any person. */
export const PERSON_ROLES =
  setOf(`author owner creator editor assignee reporter reviewer sender recipient receiver buyer seller
  follower followee friend by actor director writer winner loser captain coach member user host`);
export const PERSON_NOUNS = setOf('user person member account player profile character employee staff');
/** Words that applications use for the same people. */
export const CUSTOMER_NOUNS = setOf('user customer client member');
/** Things in their own right, which are vertices even where they point at two others. */
export const THING_NOUNS =
  setOf(`user person customer client employee member account author actor player student patient
  product item movie film book song track album artist paper article post comment tweet question answer order invoice ticket
  issue project company team game hero comic course store shop business gene drug disease protein recipe ingredient tag`);

/** Names of tables that say nothing of what their rows are. */
export const VERTEX_NOUNS = setOf('node vertex entity nodelist');
export const EDGE_NOUNS = setOf(
  'edge link relation relationship rel triple triplet fact edgelist arc graph network kg train test valid',
);
/** Words in a file's name that say what is known of its rows, and not what they are. */
export const ATTRIBUTE_NOUNS = setOf('label feature attribute target class community content');
/** Words in a file's name that say nothing of its rows. */
export const FILLER_WORDS = setOf('data dataset tbl table dim export raw clean cleaned basics dbo');
/** Words in a file's name that tell the parts of one table apart. */
export const PART_WORDS =
  setOf(`part chunk shard batch split train training test testing valid validation val dev
  jan feb mar apr may jun jul aug sep oct nov dec january february march april june july august september october november december`);

export const hasWord = (words: readonly string[], set: ReadonlySet<string>): boolean =>
  words.some((word) => set.has(word) || set.has(singular(word)));

/** Words as one text in the singular, so that `order_lines` and `OrderLine` are equal. */
export const nounOf = (words: readonly string[]): string => words.map(singular).join('');
