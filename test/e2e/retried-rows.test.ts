import { expect } from 'chai';
import { knows, people } from '../conformance/tables.js';
import { Project } from '../support/cli.js';
import { cypher } from '../support/embedded.js';

describe('A file that is read again for its bad rows', () => {
  it("loads those that have become good, and undoes no later file's values", async () => {
    const tables = (people('types.age = long') + knows()).replaceAll('.csv', '');
    const project = new Project(`${tables}job.maxRejected = 5`, {
      'people/1.csv': 'name,age\nAnn,30\nEve,old\nBob,40\n',
      'knows/1.csv': 'a,b,since\nAnn,Bob,2001\nAnn,Cid,2002\nAnn,Dan,2003\n',
    });
    await project.load();
    project.write({
      'people/2.csv': 'name,age\nAnn,31\nCid,50\n',
      'knows/2.csv': 'a,b,since\nAnn,Bob,2011\n',
    });
    await project.load();
    project.write({ 'knows/3.csv': 'a,b,since\nAnn,Cid,2012\n' });
    await project.load();
    const { sources, changes } = await project.load();
    expect(changes).to.deep.equal([]);
    expect(sources.map(({ read, skipped, rejected }) => [read, skipped, rejected])).to.deep.equal([
      [3, 2, 1],
      [3, 2, 1],
    ]);
    const edges = await cypher(
      project.path('state/graph.lbug'),
      'MATCH (a)-[e]->(b) RETURN a.age, b.name, e.since ORDER BY b.name',
    );
    expect(edges.map(Object.values)).to.deep.equal([
      [31, 'Bob', 2011],
      [31, 'Cid', 2012],
    ]);
  });
});
