// Whatever name a load accepts must work in every other command.
import { expect } from 'chai';
import { startApi } from '../support/api.js';
import { edgesBy, valuesOf } from '../support/cli.js';
import { randomFrom, SEED } from '../support/random.js';

/** What has a meaning in some query language, file name or address. */
const MARKS = [...' :.,;-+*/\\\'"`$%#@&|~^=?!()[]{}<>', 'é', '中', '😀', '\\u0041', '/*', '--'];
const WORDS = [
  'match',
  'from',
  'null',
  'type',
  'id',
  'count',
  'val',
  'rowid',
  '__proto__',
  'constructor',
  '1e3',
  '0',
  'Ab',
];
const HIDDEN = ['_rank', '_type', '_tag', '_vid', '_label', '_vertexId', '_kind'];

const PLACES = ['vertex', 'edge', 'column', 'edgeColumn'];
/** With `NAME_RUNS=all`, every name takes every place. Otherwise a few take one each. */
const IS_THOROUGH = process.env.NAME_RUNS === 'all';

function generatedNames() {
  const { oneOf } = randomFrom(SEED);
  const mixed = Array.from({ length: 8 }, (_, i) => `${oneOf(MARKS)}${oneOf(WORDS)}${oneOf(MARKS)}x${i}`);
  if (IS_THOROUGH) return [...MARKS.map((mark) => `a${mark}b`), ...WORDS, ...HIDDEN, ...mixed];
  return ['a`b', 'a:b', '_rank', '__proto__', ...mixed.slice(0, 3), 'rowid'];
}

/** Small graphs, each with a name in every place. Each `round` moves the names on by one place. */
function graphsOf(names, round) {
  const shifted = [...Array(round), ...names];
  return Array.from({ length: Math.ceil(shifted.length / PLACES.length) }, (_, file) => ({
    file,
    ...Object.fromEntries(
      PLACES.map((place, i) => [place, shifted[file * PLACES.length + i] ?? `${place}${file}`]),
    ),
  }));
}

const quoted = JSON.stringify;
const cell = (text) => `"${text.replaceAll('"', '""')}"`;

/** Three vertices in a row, or the first two, for each of the graphs. */
function describeGraphs(project, graphs, count = 3) {
  const tables = graphs.map(({ vertex, edge, column, edgeColumn, file }) => {
    const rows = ['k1,x1', 'k2,x2', 'k3,x3'].slice(0, count);
    project.write({
      [`v${file}.csv`]: `k,${cell(column)}\n${rows.join('\n')}\n`,
      [`e${file}.csv`]: `s,d,${cell(edgeColumn)}\n${['k1,k2,y1', 'k2,k3,y2'].slice(0, count - 1).join('\n')}\n`,
    });
    const shared = 'csv.delimiter = ",", mode = mirror, maxDeleted = 1';
    const end = (key) => `{ label = ${quoted(vertex)}, column = ${key} }`;
    return `job.vertices += { label = ${quoted(vertex)}, path = v${file}.csv, key = k, ${shared} }
      job.edges += { label = ${quoted(edge)}, path = e${file}.csv, from ${end('s')}, to ${end('d')}, ${shared} }\n`;
  });
  project.configure(tables.join(''));
}

/** Loads the graphs. A refusal must write nothing and quote a name, which is then replaced by a plain one. */
async function loadAccepted(project, graphs) {
  for (;;) {
    describeGraphs(project, graphs);
    const { code, stderr } = await project.run('load');
    if (code === 0) return;
    expect([code, project.state().filter((file) => /runs|targets/.test(file))], stderr).to.deep.equal([
      2,
      [],
    ]);
    const isQuoted = (name) => stderr.includes(`"${name}"`) || stderr.includes(quoted(name));
    const refused = graphs.flatMap((graph) =>
      PLACES.filter((place) => graph[place] !== `${place}${graph.file}` && isQuoted(graph[place])).map(
        (place) => [graph, place],
      ),
    );
    expect(refused, stderr).not.to.be.empty;
    for (const [graph, place] of refused) graph[place] = `${place}${graph.file}`;
  }
}

async function expectStored(project, graphs, count) {
  await project.succeed('verify');
  const exported = await project.graph();
  for (const { vertex, edge, column, edgeColumn } of graphs) {
    const title = quoted([vertex, edge, column, edgeColumn]);
    const values = valuesOf(exported.vertices[vertex]).map((row) =>
      Object.entries(row).filter(([key]) => key !== 'k'),
    );
    expect(values.sort(), title).to.deep.equal(
      ['x1', 'x2', 'x3'].slice(0, count).map((value) => [[column, value]]),
    );
    expect(
      edgesBy(exported, edge, 'k').map((row) => row.filter((part) => part !== null).join()),
      title,
    ).to.deep.equal(['k1,k2,y1', 'k2,k3,y2'].slice(0, count - 1));
  }
}

async function expectBrowsed(project, graphs) {
  const api = await startApi(project);
  try {
    for (const { vertex, edge, column, edgeColumn } of graphs) {
      const title = quoted([vertex, edge, column, edgeColumn]);
      const { vertices } = await api.get('/api/vertices', { label: vertex, property: column, value: 'x2' });
      expect(
        vertices.map(({ properties }) => properties.k),
        title,
      ).to.deep.equal(['k2']);
      const { edges } = await api.get('/api/neighbours', { label: vertex, id: vertices[0].id });
      expect(
        edges.map(({ label, direction, properties, vertex: far }) => [
          label,
          direction,
          properties[edgeColumn],
          far.properties[column],
        ]),
        title,
      ).to.have.deep.members([
        [edge, 'in', 'y1', 'x1'],
        [edge, 'out', 'y2', 'x3'],
      ]);
    }
  } finally {
    await api.close();
  }
}

export function nameTests({ setUp }) {
  for (const round of IS_THOROUGH ? PLACES.keys() : [0]) {
    it(`refuses an odd name before writing, or else exports, verifies, finds, follows and deletes it (${round + 1})`, async () => {
      const { project } = await setUp('');
      const graphs = graphsOf(generatedNames(), round);
      await loadAccepted(project, graphs);
      expect(graphs.flatMap(Object.values).filter((name) => generatedNames().includes(name))).not.to.be.empty;
      await expectStored(project, graphs, 3);
      await expectBrowsed(project, graphs);
      describeGraphs(project, graphs, 2);
      await project.load();
      await expectStored(project, graphs, 2);
    }).timeout(IS_THOROUGH ? 1_800_000 : 300_000);
  }
}
