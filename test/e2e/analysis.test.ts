import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { DATED, DAYS } from '../conformance/loads.js';
import { knows, PEOPLE, people } from '../conformance/tables.js';
import { Project } from '../support/cli.js';
import { lines, onDays } from '../support/files.js';
import { python } from '../support/python.js';
import { describeWithPrograms } from '../support/servers.js';

const NETWORKX = `
import csv, json, sys, networkx as nx
graph = nx.MultiDiGraph()
graph.add_nodes_from(range(1, int(sys.argv[2]) + 1))
graph.add_edges_from((int(row['a']), int(row['b'])) for row in csv.DictReader(open(sys.argv[1])))
ranks = nx.pagerank(graph, tol=1e-16, max_iter=1000)
lowest = {v: first for part in nx.weakly_connected_components(graph) for first in [min(part)] for v in part}
print(json.dumps([[ranks[v], lowest[v]] for v in sorted(graph)]))`;

const GRAPHS = {
  'dangling vertices, self-loops and parallel edges': [
    60,
    lines(90, (i) => `${((i * i) % 41) + 1},${i % 9 ? ((i * 7) % 23) + 25 : ((i * i) % 41) + 1},${i}`) +
      lines(3, (i) => `1,2,${100 + i}`),
  ],
  'a chain of 100,000': [100_000, lines(99_999, (i) => `${100_000 - i},${99_999 - i},0`)],
};

describeWithPrograms('The analyses', ['python3'], function () {
  this.timeout(600_000);
  for (const [title, [size, edges]] of Object.entries(GRAPHS)) {
    it(`agree with NetworkX on ${title}`, async () => {
      const project = new Project(people() + knows('rank = n'), {
        'people.csv': `name,x\n${lines(size, (i) => `${i + 1},0`)}`,
        'knows.csv': `a,b,n\n${edges}`,
      });
      await project.load();
      const expected = await python(NETWORKX, project.path('knows.csv'), String(size));
      const run = async (analysis) => {
        await project.succeed('analyze', analysis, '--out', project.path('out.csv'));
        return parse(readFileSync(project.path('out.csv')), { columns: true }).sort((a, b) => a._id - b._id);
      };
      const [ranks, components] = [await run('pagerank'), await run('components')];
      expect(Object.keys(ranks[0])).to.deep.equal(['_id', 'label', 'rank']);
      expect(ranks.reduce((total, { rank }) => total + Number(rank), 0)).to.be.closeTo(1, 1e-9);
      expect(expected.reduce((error, [rank], i) => error + Math.abs(rank - ranks[i].rank), 0)).to.be.below(
        1e-8,
      );
      expect(components.map(({ component }) => component).join()).to.equal(
        expected.map(([, lowest]) => lowest).join(),
      );
    });
  }
});

describe('An analysis', () => {
  it('is narrowed by --label, and prints its top results', async () => {
    const project = new Project(people() + knows() + knows('label = likes, where = "since = 2001"'), PEOPLE);
    await project.load();
    expect((await project.succeed('analyze', 'components', '--label', 'likes')).top).to.deep.equal([
      { component: 1, vertices: 2 },
      { component: 3, vertices: 1 },
    ]);
    expect((await project.run('analyze', 'pagerank', '--top', 1)).stdout).to.match(
      /^_id +label +rank\n.*\n +2 +person +0\.33.*\n\n3 vertices and 4 edges/,
    );
  });

  it('refuses a name or a file that cannot be written, by its flag', async () => {
    const project = new Project(people(), { ...PEOPLE, 'folder.csv/x': '' });
    await project.load();
    for (const [flag, value] of [
      ['--write', ''],
      ['--write', '_id'],
      ['--out', project.path('people.csv/out.csv')],
      ['--out', project.path('folder.csv')],
      ['--out', project.path('people.csv')],
    ]) {
      const { code, stderr } = await project.run('analyze', 'pagerank', flag, value);
      expect([code, stderr.startsWith(`Error: ${flag}: `)], stderr).to.deep.equal([2, true]);
    }
  });

  it('is stored by --write, and later loads and deletes carry on', async () => {
    const project = new Project(
      `${DATED}\nidManager.spark { reservedIdSpace = 1, clearOnDelete = true }, job.vertexLoader.fixedVertices = f.csv`,
      { ...DAYS, 'f.csv': '1,tag,name,string,t' },
    );
    await project.load(...onDays(1));
    expect((await project.succeed('analyze', 'components', '--write', 'part')).written).to.equal(4);
    await project.load(...onDays(2));
    expect((await project.succeed('analyze', 'components', '--write', 'part')).written).to.equal(2);
    expect((await project.graph()).vertices.event.map(({ part }) => part)).to.deep.equal([2, 2, 4, 2, 6]);
    await project.load(...onDays(1), '--delete');
    expect((await project.graph()).vertices.event.map(({ name }) => name)).to.deep.equal(['d', 'e']);
    await project.succeed('verify');
    expect((await project.run('analyze', 'pagerank', '--write', 'kind')).stderr).to.include(
      'holds loaded data',
    );
  });
});
