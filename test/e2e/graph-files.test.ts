import { readFileSync, renameSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { typeName } from '../../src/graph/types.js';
import { countsOf, edgesBy, Project, valuesOf } from '../support/cli.js';
import { describeWithData, SHARED } from '../support/folders.js';

const config = (entry = '', rest = '') => `job.graphs = [{ path = in, ${entry} }]\n${rest}`;
const inFolder = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`in/${name}`, text]));
const projectOf = (files, entry = '', rest = '') => new Project(config(entry, rest), inFolder(files));
const changesOf = ({ changes }) =>
  Object.fromEntries(
    changes.map(({ label, inserted, updated, deleted }) => [label, [inserted, updated, deleted]]),
  );
const graphml = (body) => `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n${body}\n</graphml>\n`;

describe('job.graphs', () => {
  const road = (from, to, km) => `<edge source="${from}" target="${to}"><data key="km">${km}</data></edge>`;
  const map = (towns, ...roads) =>
    graphml(`<key id="km" for="edge" attr.name="km" attr.type="int"/><graph edgedefault="directed">
      ${[...towns].map((id) => `<node id="${id}"/>`).join('')}${roads.join('')}</graph>`);

  it('keeps parallel edges, reads nothing a second time, and writes only what a changed file changes', async () => {
    const project = projectOf({
      'g.graphml': map('ab', road('a', 'b', 1), road('a', 'b', 1), road('a', 'b', 2)),
    });
    expect((await project.load()).sources).to.deep.equal([
      { source: 'graph files', read: 5, written: 5, skipped: 0, filtered: 0, rejected: 0 },
    ]);
    const before = project.state();
    const again = await project.run('load', '--json');
    expect(JSON.parse(again.stdout)).to.deep.include({ run: null, sources: [] });
    expect(again.stderr).to.equal('');
    expect(project.state()).to.deep.equal(before);

    renameSync(project.path('in/g.graphml'), project.path('in/h.graphml'));
    utimesSync(project.path('in/h.graphml'), 1, 1);
    expect((await project.load()).sources).to.deep.equal([]);

    project.write({
      'in/h.graphml': map('abc', road('a', 'b', 1), road('c', 'a', 7), road('a', 'b', 1), road('a', 'b', 3)),
    });
    expect(changesOf(await project.load())).to.deep.equal({ node: [1, 0, 0], link: [1, 1, 0] });
    const roads = [
      ['a', 'b', 1],
      ['a', 'b', 1],
      ['a', 'b', 3],
      ['c', 'a', 7],
    ];
    expect(edgesBy(await project.graph(), 'link', 'id')).to.deep.equal(roads);

    await project.load('--delete', '--label', 'link');
    expect(changesOf(await project.load())).to.deep.equal({ link: [4, 0, 0] });
  });

  for (const [form, text, ids] of [
    ['names on both sides', ',a,b,c\na,0,1.5,0\nb,,0,2\nc,3,0,0\n', 'abc'],
    ["R's header, which lacks a field", '"a" "b" "c"\n"a" 0 1.5 0\n"c" 3 0 0\n"b" 0 0 2\n', 'abc'],
    ['only a header', 'a;b;c\n0;1.5;0\n0;0;2\n3;0;0\n', 'abc'],
    ['no names', '0 1.5 0\n0 0 2\n3 0 0\n', [0, 1, 2]],
  ])
    it(`reads an adjacency matrix with ${form}`, async () => {
      const project = projectOf({ 'm.txt': text });
      await project.load();
      const [a, b, c] = ids;
      expect(edgesBy(await project.graph(), 'link', 'id')).to.deep.equal([
        [a, b, 1.5],
        [b, c, 2],
        [c, a, 3],
      ]);
    });

  it('keeps one of the parallel edges with onDuplicate', async () => {
    const project = projectOf(
      { 'g.graphml': map('ab', road('a', 'b', 1), road('a', 'b', 2)) },
      'onDuplicate = last',
    );
    expect((await project.load()).sources[0]).to.include({ written: 3, skipped: 1 });
    expect(edgesBy(await project.graph(), 'link', 'id')).to.deep.equal([['a', 'b', 2]]);
  });

  it('deletes what a mirrored entry no longer lists, whole labels too, up to its share', async () => {
    const files = {
      'v.csv': '~id,~label\na,town\nb,town\nc,port\n',
      'e.csv': '~id,~from,~to,~label\n1,a,b,road\n2,a,b,road\n3,b,a,rail\n',
    };
    const project = projectOf(files, 'mode = mirror');
    await project.load();
    project.write(
      inFolder({ 'v.csv': '~id,~label\na,town\nb,town\n', 'e.csv': '~id,~from,~to,~label\n2,a,b,road\n' }),
    );
    await project.refuses('no longer lists 1 of its 3 vertices');
    project.configure(config('mode = mirror, maxDeleted = 0.7'));
    await project.load();
    const graph = await project.graph();
    expect([countsOf(graph.vertices), countsOf(graph.edges)]).to.deep.equal([{ town: 2 }, { road: 1 }]);
    expect(edgesBy(graph, 'road', 'id')).to.deep.equal([['a', 'b', '2']]);
  });

  it('names bad elements and dangling edges by file and line, and loads them once they are mended', async () => {
    const vertices = (age) => `id:ID,note,age:int\na,"two\nlines",1\nb,,${age}\na,other,1\n`;
    const project = projectOf({
      'people.csv': vertices('old'),
      'knows.csv': ':START_ID,:END_ID\na,a\n\na,b\nz,a\n',
    });
    await project.refuses([
      '4 bad rows',
      'people.csv, line 4, column "age", value "old": it is no int',
      'people.csv, line 5, value "a": an earlier vertex has this id',
      'knows.csv, line 4, value "b": the edge ends at this id',
      'knows.csv, line 5, value "z": the edge starts at this id',
    ]);
    project.configure(config('', 'job.maxRejected = 4'));
    const first = await project.load();
    expect(first.sources[0]).to.include({ read: 6, written: 2, rejected: 4 });
    expect(readFileSync(first.rejectedFile, 'utf8')).to.include('no int');
    expect((await project.load()).run).to.equal(null);
    project.write({ 'in/people.csv': vertices('80') });
    expect(changesOf(await project.load())).to.deep.equal({ people: [1, 0, 0], knows: [1, 0, 0] });
  });

  it('removes a value that was taken out of a file, but not one that a new file has no column for', async () => {
    const project = projectOf({ 'a.csv': '~id,~label,name,pin\n1,T;U,Ash,7\n' });
    await project.load();
    project.write({ 'in/a.csv': '~id,~label,name,pin\n1,T,Ash,\n' });
    await project.load();
    rmSync(project.path('in/a.csv'));
    project.write({ 'in/b.csv': '~id,~label,age:Int\n1,T,3\n' });
    await project.load();
    expect(valuesOf((await project.graph()).vertices.T)).to.deep.equal([{ id: '1', name: 'Ash', age: 3 }]);
  });

  it('keeps a type that the graph has, and names the line of a value that does not fit it', async () => {
    const nodes = (...sizes) =>
      `{"directed":true,"links":[],"nodes":[\n${sizes.map((size, id) => `{"id":${id},"size":${size}}`).join(',\n')}]}`;
    const project = projectOf({ 'g.json': nodes(1, 2) });
    await project.load();
    project.write({ 'in/g.json': nodes(1, '2.0', 2.5) });
    await project.refuses([
      '1 bad row',
      'g.json, line 4, column "size", value "2.5": it does not fit the long',
    ]);
    project.configure(
      config('', 'job.schema.vertexLabels = [{ name = node, properties = [{ name = size, typ = double }] }]'),
    );
    await project.load();
    expect(valuesOf((await project.graph()).vertices.node).map(({ size }) => size)).to.deep.equal([
      1, 2, 2.5,
    ]);
  });

  it('finds the ends of edges that come later or in another entry, but not in an unrelated label', async () => {
    const tables = 'job.vertices = [{ label = stock, path = stock.csv, key = id }]';
    const project = projectOf({ 'v.csv': '~id,~label\na,town\nb,port\n' }, '', tables);
    project.write({ 'stock.csv': 'id\nx\n', 'more.csv': '~id,~from,~to,~label\n1,b,x,holds\n' });
    await project.load();
    rmSync(project.path('in/v.csv'));
    project.write(inFolder({ 'w.csv': '~id,~label\nc,town\n', 'e.csv': '~id,~from,~to\n1,c,b\n2,c,x\n' }));
    await project.refuses(['1 bad row', 'e.csv, line 3, value "x"']);
    project.write({ 'in/e.csv': '~id,~from,~to\n1,c,b\n' });
    project.configure(`job.graphs = [{ path = in }, { path = more.csv }]\n${tables}`);
    await project.load();
    const graph = await project.graph();
    expect([edgesBy(graph, 'link', 'id'), edgesBy(graph, 'holds', 'id')]).to.deep.equal([
      [['c', 'b', '1']],
      [['b', 'x', '1']],
    ]);
  });

  it('takes a subject that an earlier file typed for that vertex, and tells of one whose label has changed', async () => {
    const project = projectOf({
      '1.rdf.gz': gzipSync('_:a <dgraph.type> "Cat" .\n_:b <dgraph.type> "Cat" .\n'),
    });
    await project.load();
    rmSync(project.path('in/1.rdf.gz'));
    project.write({ 'in/2.rdf': '_:b <dgraph.type> "Dog" .\n_:b <chases> _:a .\n' });
    expect((await project.run('load')).stderr).to.include('"_:b", which was a "Cat" and is a "Dog"');
    const graph = await project.graph();
    expect([countsOf(graph.vertices), edgesBy(graph, 'chases', 'id')]).to.deep.equal([
      { Cat: 2, Dog: 1 },
      [['_:b', '_:a']],
    ]);
  });

  it('stores each declared type exactly, and keeps id spaces apart within one label', async () => {
    const project = projectOf({
      'a.csv':
        ':ID(A),:LABEL,n:long,f:float,on:date,at:datetime,ok:boolean,xs:long[],s\n' +
        '1,T;U,9223372036854775807,0.1,2024-02-29,2024-01-01T01:00:00.000001+02:00,TRUE,9007199254740993;-1,""\n',
      'b.csv': ':ID(B),:LABEL\n1,T\n',
      'r.csv': ':START_ID(B),:END_ID(A),:TYPE\n1,1,R\n',
    });
    const { schema } = await project.load();
    expect(schema.vertices[0].properties.map(({ type }) => typeName(type)).join(' ')).to.equal(
      'string string long float date timestamp bool list<long> string list<string>',
    );
    const graph = await project.graph();
    expect(valuesOf(graph.vertices.T)[0]).to.deep.equal({
      qualified_id: 'A:1',
      id: '1',
      n: 9223372036854775807n,
      f: 0.1,
      on: '2024-02-29',
      at: '2023-12-31T23:00:00.000001Z',
      ok: true,
      xs: [9007199254740993n, -1],
      s: '',
      labels: ['U'],
    });
    expect(edgesBy(graph, 'R', 'qualified_id')).to.deep.equal([['B:1', 'A:1']]);
  });

  it('refuses a file that is cut off or is no graph, whatever job.maxRejected allows', async () => {
    const cases = [
      ['g.graphml', '<graphml><graph>\n<node id="a"/>', /line 2 is not well-formed XML.*cut off/],
      [
        'g.json',
        '{"nodes":[{"id":1}],\n"links":[{"source":1,"target":1},',
        /line 2 is where the JSON breaks off/,
      ],
      ['g.csv', 'a,b\n1,2\n', /none of the graph formats.*job\.vertices/],
      ['g.csv', ':ID,n:money\n1,2\n', /the type "money"/],
      ['g.ttl', '@prefix a: <http://example.org/> .\na:b a:c a:d .\n', /it is Turtle/],
    ];
    for (const [name, text, words] of cases)
      await projectOf({ [name]: text }, '', 'job.maxRejected = 9').refuses(words);
  });

  it('expands no entity that a DTD declares', async () => {
    const project = projectOf({});
    const dtd = `<!DOCTYPE graphml [<!ENTITY e SYSTEM "file://${project.path('other.txt')}">]>\n`;
    project.write({
      'other.txt': 'outside',
      'in/g.graphml': dtd + graphml('<graph><node id="a"><data key="k">&e;</data></node></graph>'),
    });
    expect(await project.refuses(['line 3', 'never expanded'])).not.to.include('outside');
  });
});

describeWithData('job.graphs on public files', () => {
  const sets = {
    'air-routes': { airport: 3504, country: 237, continent: 7, version: 1, route: 50_637, contains: 7008 },
    'air-routes-graphml': { airport: 46, version: 1, route: 1390 },
    'grateful-dead': { song: 584, artist: 224, followedBy: 7047, sungBy: 501, writtenBy: 501 },
    'family-rdf': { FamilyMember: 6, parent_to: 7, sibling_of: 6 },
  };
  for (const [name, counts] of Object.entries(sets))
    it(`loads ${name}`, async () => {
      const { changes } = await new Project(
        `job.graphs = [{ path = "${join(SHARED, 'public', name)}" }]`,
      ).load();
      expect(Object.fromEntries(changes.map(({ label, inserted }) => [label, inserted]))).to.deep.equal(
        counts,
      );
    });
});
