import { expect } from 'chai';
import { edgesBy, exportOf, Project, valuesOf } from '../support/cli.js';
import { lines } from '../support/files.js';

export const people = (more = '') =>
  `job.vertices += { label = person, path = people.csv, key = name, ${more} }\n`;
export const knows = (more = '') =>
  `job.edges += { label = knows, path = knows.csv, from { label = person, column = a }, to { label = person, column = b }, ${more} }\n`;
export const PEOPLE = {
  'people.csv': 'name,age\nAnn,30\nBob,40\nCid,50\n',
  'knows.csv': 'a,b,since\nAnn,Bob,2001\nBob,Cid,2002\nCid,Ann,2003\n',
};

const byName = (rows) => valuesOf(rows).sort((a, b) => a.name.localeCompare(b.name));

export function tableTests({ setUp, cannot }) {
  it('writes only what differs, in all four modes, and takes new columns', async () => {
    const { project, graph } = await setUp(people() + knows(), PEOPLE);
    await project.load();
    project.write({
      'people.csv': 'name,age,town\nAnn,,Oslo\nBob,40,\nDee,60,Rome\n',
      'knows.csv': 'a,b,since,how\nAnn,Bob,1999,work\nBob,Cid,2002,\nDee,Ann,2004,\n',
    });
    const { sources } = await project.load();
    expect(sources.map(({ written, skipped }) => [written, skipped])).to.deep.equal([
      [2, 1],
      [2, 1],
    ]);
    project.configure(people('mode = insert'));
    project.write({ 'people.csv': 'name,age\nAnn,99\nEve,70\n' });
    await project.load();
    project.configure(people('mode = update'));
    project.write({ 'people.csv': 'name,age\nDee,61\n' });
    await project.load();
    let found = await project.graph();
    expect(byName(found.vertices.person)).to.deep.equal([
      { name: 'Ann', town: 'Oslo' },
      { name: 'Bob', age: 40 },
      { name: 'Cid', age: 50 },
      { name: 'Dee', age: 61, town: 'Rome' },
      { name: 'Eve', age: 70 },
    ]);
    expect(edgesBy(found, 'knows', 'name')).to.deep.equal([
      ['Ann', 'Bob', 1999, 'work'],
      ['Bob', 'Cid', 2002, null],
      ['Cid', 'Ann', 2003, null],
      ['Dee', 'Ann', 2004, null],
    ]);
    project.configure(people('mode = delete') + knows('mode = delete'));
    project.write({ 'people.csv': 'name\nCid\nNobody\n', 'knows.csv': 'a,b\nDee,Ann\nBob,Ann\n' });
    await project.load();
    found = await project.graph();
    expect(edgesBy(found, 'knows', 'name')).to.deep.equal([['Ann', 'Bob', 1999, 'work']]);
    expect([await graph.count('vertex', 'person'), await graph.count('edge', 'knows')]).to.deep.equal([4, 1]);
    await project.succeed('verify');
  });

  it('keeps two edges between one pair by their rank, also when they look alike', async () => {
    const files = { ...PEOPLE, 'knows.csv': 'a,b,w,n\nAnn,Bob,1,1\nAnn,Bob,2,2\nAnn,Bob,2,3\n' };
    const { project, graph } = await setUp(people() + knows('rank = n, properties = [w]'), files);
    if (cannot('parallelEdges')) return void (await project.refuses(['more than once', 'name = "Ann"']));
    await project.load();
    expect(await graph.count('edge', 'knows')).to.equal(3);
    project.configure(people() + knows('rank = n, mode = delete'));
    project.write({ 'knows.csv': 'a,b,n\nAnn,Bob,2\n' });
    await project.load();
    expect(edgesBy(await project.graph('--properties', 'name,w'), 'knows', 'name')).to.deep.equal([
      ['Ann', 'Bob', 1],
      ['Ann', 'Bob', 2],
    ]);
    await project.succeed('verify');
  });

  it('joins several pairs of labels by one edge label, with a composite key and created ends', async () => {
    const likes = (path, to) =>
      `job.edges += { label = likes, path = ${path}, from { label = person, column = a }, to { ${to} }, onMissingVertex = create }\n`;
    const city =
      'job.vertices += { label = city, path = cities.csv, key = [country, name], properties = [name] }\n';
    const files = {
      ...PEOPLE,
      'cities.csv': 'country,name\nFR,Paris\nUS,Paris\n',
      'a.csv': 'a,b\nAnn,Zoe\n',
      'b.csv': 'a,country,city\nAnn,US,Paris\nZoe,FR,Paris\n',
    };
    const { project } = await setUp(
      people() +
        city +
        likes('a.csv', 'label = person, column = b') +
        likes('b.csv', 'label = city, column = [country, city]'),
      files,
    );
    await project.load();
    const found = await project.graph();
    expect(found.vertices.city).to.deep.equal([
      { _id: 4, name: 'Paris' },
      { _id: 5, name: 'Paris' },
    ]);
    expect(found.edges.likes).to.deep.equal([
      { _src: 1, _dst: 5 },
      { _src: 1, _dst: 6 },
      { _src: 6, _dst: 4 },
    ]);
  });

  it("finds, links and updates someone else's vertices, and leaves the rest alone", async () => {
    const { project, graph } = await setUp(people() + knows(), {
      'people.csv': 'name,age\nAnn,31\nCid,50\n',
      'knows.csv': 'a,b,since\nAnn,Bob,2001\nCid,Bob,2005\n',
    });
    await graph.addForeign();
    const alone = new Project(graph.config());
    // A target may show someone else's ids and ranks as properties too.
    const plain = ['--properties', 'name,age,since'];
    expect(edgesBy(await exportOf([...alone.args, ...plain]), 'knows', 'name')).to.deep.equal([
      ['Ann', 'Bob', 2001],
    ]);
    await project.load();
    const found = await project.graph(...plain);
    expect(byName(found.vertices.person)).to.deep.equal([
      { name: 'Ann', age: 31 },
      { name: 'Bob', age: 40 },
      { name: 'Cid', age: 50 },
    ]);
    expect(edgesBy(found, 'knows', 'name')).to.deep.equal([
      ['Ann', 'Bob', 2001],
      ['Cid', 'Bob', 2005],
    ]);
    expect([await graph.count('vertex', 'person'), await graph.count('edge', 'knows')]).to.deep.equal([3, 2]);
    await project.succeed('verify');
  });

  it('writes every edge once when batches in flight share hubs in opposite orders', async () => {
    const edges = `a,b\n${lines(300, (i) => (i % 2 ? `X,p${i}\np${i},Y` : `Y,p${i}\np${i},X`))}`;
    const { project, graph } = await setUp(
      `${people()}${knows('onMissingVertex = create')}writer { concurrency = 4, maxBatchSize = 20 }`,
      { 'people.csv': 'name\nX\nY\n', 'knows.csv': edges },
    );
    await project.load();
    expect([await graph.count('vertex', 'person'), await graph.count('edge', 'knows')]).to.deep.equal([
      302, 600,
    ]);
    await project.succeed('verify');
  });

  it('exports a filtered part', async () => {
    const { project } = await setUp(people() + knows(), PEOPLE);
    await project.load();
    const part = await project.graph(
      '--where',
      "name in ('Ann', 'Bob') and age is not null",
      '--properties',
      'name',
    );
    expect(part).to.deep.equal({
      vertices: {
        person: [
          { _id: 1, name: 'Ann' },
          { _id: 2, name: 'Bob' },
        ],
      },
      edges: { knows: [{ _src: 1, _dst: 2 }] },
    });
  });
}
