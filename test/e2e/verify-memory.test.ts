import { expect } from 'chai';
import { Project } from '../support/cli.js';
import { cypher } from '../support/embedded.js';
import { writeParquet } from '../support/files.js';

const ROWS = 300_000;

describe('verify, on a graph that is too large to compare in its memory at once', () => {
  it('names each fault', async () => {
    const project = new Project('job.vertices = [{ label = person, path = people.parquet, key = id }]');
    await writeParquet(
      project.path('people.parquet'),
      `SELECT i AS id, 'Person ' || md5(i::VARCHAR) AS name, i % 90 AS age, i / 7 AS score FROM range(${ROWS}) t(i)`,
    );
    await project.load();
    await cypher(
      project.path('state/graph.lbug'),
      `MATCH (p:person) WHERE p.id IN [7, 250000] SET p.age = 200;
      MATCH (p:person) WHERE p.id IN [8, 9] DELETE p;
      CREATE (:person {_vid: -1, id: -1})`,
    );
    const { stdout, stderr } = await project.run('verify', '--set', 'duckdb.memory=64', '--json');
    expect(stderr).to.not.include('Out of Memory');
    const { labels, problems } = JSON.parse(stdout);
    expect(labels).to.deep.equal([{ kind: 'vertex', label: 'person', expected: ROWS, others: 1 }]);
    expect(problems.map(({ fault, count }) => [fault, count])).to.deep.equal([
      ['missing', 2],
      ['changed', 2],
    ]);
  });
});
