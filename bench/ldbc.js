// A made-up social network in the shape of LDBC's: eight vertex labels and fifteen edge labels in 31 CSV files.
import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { duckdb, quoted } from '../scripts/nights.js';
import { grafink } from './measure.js';

const WORDS =
  `about the a of and in with from after river city music film war king album song team season born
  known first world state house yes, no, thanks! maybe "great" it's café Zürich São naïve Москва 東京`.split(
    /\s+/,
  );

/** A column is its type, and SQL over the row's number `i` and a random number `r` of the column's own. */
const text = (sql) => ({ type: 'string', sql });
const oneOf = (choices, random = 'r') =>
  `[${choices.map(quoted)}][(${random} % ${choices.length} + 1)::INTEGER]`;
const words = (count) =>
  `array_to_string([${oneOf(WORDS, 'hash(r, j)')} FOR j IN range((${count})::INTEGER)], ' ')`;
const integer = (least, span) => ({ type: 'long', sql: `${least} + r % ${span}` });

const instant = {
  type: 'timestamp',
  sql: `strftime(epoch_ms((1262304000000 + r % 94608000000)::BIGINT), '%Y-%m-%dT%H:%M:%S.%gZ')`,
};
const name = text(`'Name_' || hex(r % 16777216)`);
const url = text(`'http://example.org/resource/Name_' || hex(r % 16777216)`);
const origin = {
  creationDate: instant,
  locationIP: text(`concat_ws('.', r % 223 + 1, (r >> 8) % 256, (r >> 16) % 256, (r >> 24) % 256)`),
  browserUsed: text(oneOf(['Firefox', 'Chrome', 'Internet Explorer', 'Safari', 'Opera'])),
};
const language = oneOf(['en', 'es', 'zh', 'de', 'pt', 'ar']);

/** Each label's rows at full size, and its columns after `id`. */
const VERTICES = {
  person: [
    10_000,
    {
      firstName: name,
      lastName: name,
      gender: text(oneOf(['female', 'male'])),
      birthday: { type: 'date', sql: `DATE '1980-01-01' + (r % 3650)::INTEGER` },
      ...origin,
      language: text(language),
      email: text(`'person' || i || '@example.org'`),
    },
  ],
  forum: [50_000, { title: text(`'Group for ' || ${words('2 + r % 4')}`), creationDate: instant }],
  post: [
    600_000,
    {
      imageFile: text(`if(i % 4 > 0, 'photo' || i || '.jpg', NULL)`),
      ...origin,
      language: text(`if(i % 4 = 0, ${language}, NULL)`),
      content: text(`if(i % 4 = 0, ${words('15 + r % 30')}, NULL)`),
      length: integer(0, 250),
    },
  ],
  comment: [
    1_200_000,
    { ...origin, content: text(words('if(r % 3 = 0, 12 + r % 20, 1)')), length: integer(2, 180) },
  ],
  tag: [16_000, { name, url }],
  tagclass: [70, { name, url }],
  place: [1500, { name, url, type: text(oneOf(['city', 'country', 'continent'])) }],
  organisation: [8000, { type: text(oneOf(['company', 'university'])), name, url }],
};

/** The source, the label, the target, the edges for each source, and the columns after the two ends. */
const EDGES = [
  ['person', 'knows', 'person', 20, { creationDate: instant }],
  ['person', 'likes', 'post', 45, { creationDate: instant }],
  ['person', 'likes', 'comment', 80, { creationDate: instant }],
  ['person', 'hasInterest', 'tag', 23],
  ['person', 'studyAt', 'organisation', 0.8, { classYear: integer(1998, 14) }],
  ['person', 'workAt', 'organisation', 2.2, { workFrom: integer(1998, 14) }],
  ['person', 'isLocatedIn', 'place', 1],
  ['forum', 'containerOf', 'post', 12],
  ['forum', 'hasMember', 'person', 18, { joinDate: instant }],
  ['forum', 'hasModerator', 'person', 1],
  ['forum', 'hasTag', 'tag', 3.5],
  ['post', 'hasCreator', 'person', 1],
  ['post', 'hasTag', 'tag', 0.7],
  ['post', 'isLocatedIn', 'place', 1],
  ['comment', 'hasCreator', 'person', 1],
  ['comment', 'hasTag', 'tag', 1.1],
  ['comment', 'isLocatedIn', 'place', 1],
  ['comment', 'replyOf', 'post', 0.5],
  ['comment', 'replyOf', 'comment', 0.5],
  ['tag', 'hasType', 'tagclass', 1],
  ['tagclass', 'isSubclassOf', 'tagclass', 1],
  ['place', 'isPartOf', 'place', 1],
  ['organisation', 'isLocatedIn', 'place', 1],
];

/** However small the graph, each label has enough vertices for some to be hubs. */
const FEWEST_VERTICES = 30;

/** The ids are wide and sparse, and every label uses the same ones. */
const idOf = (n) => `((${n}) % 12 << 36) + (${n}) * 3`;

/** The ends of an edge. A file is in the order of its sources, a few targets are hubs, and no pair comes twice. */
function endsOf(rows, sources, targets) {
  const most = Math.ceil(rows / sources);
  const skewed = `floor(pow(hash(i, ${rows}) % 1000003 / 1000003, 3) * ${Math.floor(targets / most)})::BIGINT`;
  const target = `(${skewed} * ${most} + i % ${most}) * 15485863 % ${targets}`;
  return [`${idOf(`i * ${sources} // ${rows}`)} AS a`, `${idOf(target)} AS b`];
}

/**
 * Writes the files into `folder`: at `size` 1, 1.9 million vertices and 10 million edges, the same every time. Returns
 * `vertices` and `edges`, whose tables have `label`, `path`, `rows`, `properties` as `[name, type]`, and any `from` and `to`.
 */
export async function writeLdbcGraph(folder, size) {
  mkdirSync(folder, { recursive: true });
  const countOf = (label) => Math.max(FEWEST_VERTICES, Math.round(VERTICES[label][0] * size));
  const statements = [];
  function table(file, rows, leading, columns) {
    const path = join(folder, `${file}.csv`);
    const entries = Object.entries(columns);
    const values = entries.map(
      ([column, { sql }]) => `${sql.replaceAll(/\br\b/g, `hash(i, '${file} ${column}')`)} AS ${column}`,
    );
    statements.push(`COPY (SELECT ${[...leading, ...values]} FROM range(${rows}) t(i)) TO ${quoted(path)}`);
    return { path, rows, properties: entries.map(([column, { type }]) => [column, type]) };
  }
  const vertices = Object.entries(VERTICES).map(([label, [, columns]]) => ({
    label,
    ...table(label, countOf(label), [`${idOf('i')} AS id`], columns),
  }));
  const edges = EDGES.map(([from, label, to, degree, columns = {}]) => {
    const rows = Math.round(countOf(from) * Math.min(degree, countOf(to)));
    return {
      label,
      from,
      to,
      ...table(`${from}_${label}_${to}`, rows, endsOf(rows, countOf(from), countOf(to)), columns),
    };
  });
  await duckdb(statements.join(';\n'));
  return { vertices, edges };
}

export const rowsOf = (tables) => tables.reduce((total, { rows }) => total + rows, 0);

export const elementsOf = ({ vertices, edges }) => rowsOf([...vertices, ...edges]);

/** Writes a config for the graph, which leaves every type to be detected, and returns its flags. */
export function ldbcConfig(folder, state, { vertices, edges }) {
  const file = join(folder, `${state}.conf`);
  const job = {
    vertices: vertices.map(({ label, path }) => ({ label, path, key: 'id' })),
    edges: edges.map(({ label, path, from, to }) => ({
      label,
      path,
      from: { label: from, column: 'a' },
      to: { label: to, column: 'b' },
    })),
  };
  writeFileSync(file, JSON.stringify({ dataPath: state, job }, null, 2));
  return ['--config', file];
}

/** The number of elements that each label must have. */
export function countsOf({ vertices, edges }) {
  const counts = {};
  for (const { label, rows } of [...vertices, ...edges]) counts[label] = (counts[label] ?? 0) + rows;
  return counts;
}

/** Checks the size of each label in the embedded graph. */
export async function expectEmbeddedCounts(flags, graph) {
  const statement = `MATCH (n) RETURN label(n) AS name, count(*) AS size
    UNION ALL MATCH ()-[e]->() RETURN label(e) AS name, count(*) AS size`;
  const { result } = await grafink('query', statement, ...flags);
  assert.deepEqual(Object.fromEntries(result.rows), countsOf(graph));
}
