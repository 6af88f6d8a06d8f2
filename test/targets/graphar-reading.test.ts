import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect } from 'chai';
import { countsOf, edgesBy, exportOf, grafink, Project, succeed, valuesOf } from '../support/cli.js';
import { duckdb, quoted, writeParquet } from '../support/files.js';
import { describeWithData, folderWith, SHARED } from '../support/folders.js';
import { FOREIGN, int64, readYaml, typesIn, vertexGraph } from './graphar/files.js';

const read = (path) => exportOf(['--target', `graphar:${path}`]);
const copy = (from, to, ...flags) =>
  succeed(['copy', `graphar:${from}`, `graphar:${to}`, '--state', folderWith(), ...flags]);
const foreign = (files) => folderWith({ ...FOREIGN, ...files });
const edited = (name, from, to) => ({ [name]: FOREIGN[name].replace(from, to) });

/** A graph without its ids: each edge has the values of its ends. */
function contentOf({ vertices, edges }) {
  const text = (row) => JSON.stringify(Object.entries(valuesOf([row])[0]).sort());
  const byId = new Map(Object.values(vertices).flatMap((rows) => rows.map((row) => [row._id, text(row)])));
  const tables = Object.entries({ ...vertices, ...edges });
  return Object.fromEntries(
    tables.map(([label, rows]) => [
      label,
      rows.map((row) => `${byId.get(row._src)} ${byId.get(row._dst)} ${text(row)}`).sort(),
    ]),
  );
}

describeWithData('The GraphAr samples', () => {
  const sample = (name) => join(SHARED, 'graphar', name);

  it('reads modern_graph as its source files have it', async () => {
    const graph = await read(sample('modern_graph/modern_graph.graph.yml'));
    const source = (name) =>
      parse(readFileSync(sample(`modern_graph/original_dataset/${name}.csv`)), {
        from: 2,
        cast: true,
        delimiter: [',', '|'],
      });
    for (const label of ['person', 'software'])
      expect(valuesOf(graph.vertices[label]).map(Object.values)).to.have.deep.members(source(label));
    for (const label of ['knows', 'created'])
      expect(edgesBy(graph, label, 'id')).to.have.deep.members(source(label));
  });

  it('reads nebula despite its prefix, with its parallel edges and their ranks', async () => {
    const graph = await read(sample('nebula'));
    expect(countsOf({ ...graph.vertices, ...graph.edges })).to.deep.equal({
      player: 51,
      team: 30,
      follow: 81,
      serve: 152,
    });
    expect(new Set(graph.edges.serve.map(({ _src, _dst }) => _src + _dst)).size).to.equal(146);
    expect(graph.edges.serve.filter(({ _rank }) => _rank !== 0)).to.have.length(12);
    expect(edgesBy(graph, 'serve', 'name')).to.deep.include(['Tim Duncan', 'Spurs', 0, 1997, 2016]);
  });

  it('reads neo4j with its nulls and empty parts', async () => {
    const graph = await read(sample('neo4j'));
    expect(countsOf({ ...graph.vertices, ...graph.edges })).to.deep.equal({
      Person: 133,
      Movie: 38,
      ACTED_IN: 172,
      DIRECTED: 44,
      PRODUCED: 15,
      WROTE: 10,
      REVIEWED: 9,
      FOLLOWS: 3,
    });
    expect(graph.vertices.Person.filter(({ born }) => born === null)).to.have.length(5);
    expect(graph.vertices.Movie.filter(({ tagline }) => tagline === null)).to.have.length(1);
  });

  for (const [name, fileType] of [
    ['modern_graph', 'parquet'],
    ['nebula', 'csv'],
    ['neo4j', 'csv'],
  ]) {
    it(`copies ${name} into ${fileType}, with another list and other chunk sizes`, async () => {
      const to = folderWith();
      await copy(
        sample(name),
        to,
        '--set',
        `graphar={ fileType = ${fileType}, adjLists = [ordered_by_dest], vertexChunkSize = 45, edgeChunkSize = 60 }`,
      );
      expect(contentOf(await read(to))).to.deep.equal(contentOf(await read(sample(name))));
      for (const type of typesIn(to)) {
        expect(type.chunk_size).to.equal(type.type ? 45 : 60);
        expect((type.adj_lists ?? type.property_groups)[0]).to.include({
          file_type: fileType,
          ...(type.adj_lists && { aligned_by: 'dst' }),
        });
      }
    });
  }

  it('merges into nebula, and keeps its lists and primary key', async () => {
    const project = new Project(
      `graphar.path = g\njob.vertices += { label = player, path = players.csv, key = _vertexId }`,
      { 'players.csv': '_vertexId,name,age\nplayer100,Tim Duncan,50\nplayer999,Nobody,20\n' },
    );
    cpSync(sample('nebula'), project.path('g'), { recursive: true });
    await project.load();
    const [before, after] = [await read(sample('nebula')), await read(project.path('g'))];
    expect(after.vertices.player).to.have.length(52);
    expect(after.vertices.player.find(({ _vertexId }) => _vertexId === 'player100').age).to.equal(50);
    for (const label of ['follow', 'serve'])
      expect(edgesBy(after, label, 'name')).to.deep.equal(edgesBy(before, label, 'name'));
    const [player, , follow] = typesIn(project.path('g'));
    expect([player.chunk_size, follow.adj_lists.length]).to.deep.equal([100, 2]);
    expect(player.property_groups[0].properties[0]).to.include({ name: '_vertexId', is_primary: true });
    expect(readYaml(project.path('g/basketballplayergraph.graph.yml'))).to.not.have.property('prefix');
  });
});

describe("Reading someone else's GraphAr", () => {
  const expectAnnAndBob = async (folder) => {
    const graph = await read(folder);
    expect(graph.vertices.person).to.deep.equal([
      { _id: 0, name: 'Ann', age: 30 },
      { _id: 1, name: 'Bob', age: 40 },
    ]);
    expect(graph.edges.knows).to.deep.equal([{ _src: 0, _dst: 1, since: 2001 }]);
  };

  it('reads the oldest layout: label keys, groups in the list, no headers, indexes or edge counts', async () => {
    const folder = foreign({
      ...edited('person.vertex.yml', 'type: person', 'label: person'),
      'knows.edge.yml': `{ src_label: person, edge_label: knows, dst_label: person, chunk_size: 4, src_chunk_size: 2, dst_chunk_size: 2, prefix: edge/knows/,
        adj_lists: [{ ordered: true, aligned_by: src, file_type: csv, prefix: out/, property_groups: [{ file_type: csv, properties: [{ name: since, data_type: int64 }] }] }] }`,
      'vertex/person/name_age/chunk0': 'Ann,30\r\n"Bob",40\r\n',
      'edge/knows/out/adj_list/part0/chunk0': '0,1\n',
      'edge/knows/out/since/part0/chunk0': '2001\n',
    });
    for (const name of ['edge_count0', 'vertex_count']) rmSync(join(folder, 'edge/knows/out', name));
    await expectAnnAndBob(folder);
  });

  it('follows a prefix to data in another folder, and passes over a list that has no files', async () => {
    const data = foreign({});
    const yaml = Object.fromEntries(Object.entries(FOREIGN).filter(([name]) => name.endsWith('.yml')));
    await expectAnnAndBob(
      folderWith({
        ...yaml,
        ...edited('g.graph.yml', 'name: g', `prefix: file://${data}/`),
        ...edited(
          'knows.edge.yml',
          'adj_lists:',
          'adj_lists:\n  - { ordered: false, aligned_by: dst, file_type: csv }',
        ),
      }),
    );
  });

  it('reads JSON lines, with instants as text or milliseconds', async () => {
    const graph = vertexGraph(
      'json',
      'n: int64, at: timestamp, day: date, xs: list<double>, s: string, no: bool',
      2,
      '{"n":9007199254740993,"at":1500,"day":-1,"xs":[0.5,null],"s":"","no":false}\n{"s":null,"at":"2024-03-01T00:30:00.000+0800","day":"2024-02-29","other":1}\n',
    );
    expect(valuesOf((await read(graph)).vertices.thing)).to.deep.equal([
      {
        n: 9007199254740993n,
        at: '1970-01-01T00:00:01.5Z',
        day: '1969-12-31',
        xs: [0.5, null],
        s: '',
        no: false,
      },
      { at: '2024-02-29T16:30:00Z', day: '2024-02-29' },
    ]);
  });

  it('takes an empty line for null in a chunk of one column', async () => {
    const { vertices } = await read(vertexGraph('csv', 's: string', 4, 's\n\n""\nx\n\n'));
    expect(vertices.thing.map(({ s }) => s)).to.deep.equal([null, '', 'x', null]);
  });

  it('renames properties whose names are ours, and keeps a name that looks like a number', async () => {
    const { vertices } = await read(
      vertexGraph(
        'csv',
        '_id: string, _vid: string, 007: int32, rowid: int32',
        1,
        '_id,_vid,007,rowid\na,b,7,8\n',
      ),
    );
    expect(vertices.thing).to.deep.equal([{ _id: 0, _id_: 'a', _vid_: 'b', '007': 7, rowid: 8 }]);
  });

  it('reads labels, lists by cardinality and microseconds, and keeps them through a merge and a copy', async () => {
    const project = new Project(
      'graphar.path = g\njob.vertices += { label = org, path = orgs.csv, key = id }',
      {
        'orgs.csv': 'id\n3\n',
        'g/g.graph.yml':
          'vertices: [org.yml]\nlabels: [public, company]\nextra_info: [{ key: by, value: "007" }]',
        'g/org.yml': `{ type: org, chunk_size: 9, labels: [public, company], property_groups: [{ file_type: parquet, prefix: all/, properties: [
        { name: id, data_type: int64, is_primary: true }, { name: mails, data_type: string, cardinality: set }, { name: at, data_type: timestamp }] }] }`,
        'g/org/vertex_count': int64(2),
      },
    );
    await writeParquet(
      project.path('g/org/all/chunk0'),
      `FROM (VALUES (1, ['a', 'b'], TIMESTAMP '2024-01-01 00:00:00.000001'), (2, NULL, NULL)) t(id, mails, "at")`,
    );
    await writeParquet(
      project.path('g/org/labels/chunk0'),
      'FROM (VALUES (true, true), (false, true)) t(public, company)',
    );
    await project.load();
    expect(valuesOf((await read(project.path('g'))).vertices.org)).to.have.deep.members([
      { id: 1, mails: ['a', 'b'], at: '2024-01-01T00:00:00.000001Z', _labels: ['company', 'public'] },
      { id: 2, _labels: ['company'] },
      { id: 3 },
    ]);
    expect(readYaml(project.path('g/g.graph.yml'))).to.deep.include({
      labels: ['public', 'company'],
      extra_info: [{ key: 'by', value: '007' }],
    });
    expect(typesIn(project.path('g'))[0].property_groups[0].properties[1]).to.include({
      data_type: 'string',
      cardinality: 'set',
    });
    const to = folderWith();
    await copy(project.path('g'), to, '--properties', 'id,_labels');
    expect(typesIn(to)[0].labels).to.deep.equal(['company', 'public']);
    expect(
      await duckdb(
        `SELECT company, public FROM read_parquet(${quoted(join(to, 'vertex/org/labels/chunk0'))})`,
      ),
    ).to.deep.equal([
      { company: true, public: true },
      { company: true, public: false },
      { company: false, public: false },
    ]);
  });

  it('reads a type that has no files as empty, and says so', async () => {
    const folder = foreign({});
    rmSync(join(folder, 'edge'), { recursive: true });
    const { notices } = await succeed(['export', '--target', `graphar:${folder}`, '--out', folderWith()]);
    expect(notices.join()).to.include('"knows" from person to person, which has no files');
  });

  const [PEOPLE, ENDS] = ['vertex/person/name_age/chunk0', 'edge/knows/out/adj_list/part0/chunk0'];
  for (const [title, files, words] of [
    ['a short chunk', edited(PEOPLE, '1,Bob,40\n', ''), `${PEOPLE} should have 2 rows, but has 1`],
    [
      'more values than edges',
      { 'edge/knows/out/since/part0/chunk0': 'since\n1\n2\n' },
      'should have 1 rows, but has 2',
    ],
    [
      'a count beyond its chunks',
      { 'vertex/person/vertex_count': int64(2n ** 50n) },
      'name_age/chunk1 is missing',
    ],
    ['a count in text', { 'edge/knows/out/edge_count0': '1' }, 'edge_count0 is not one count of 8 bytes'],
    ['an end that is no vertex', edited(ENDS, '0,1', '0,2'), 'none of the 2 "person" vertices'],
    [
      'a row with a cell too many',
      edited(PEOPLE, '40', '40,1'),
      'vertex/person/name_age: CSV Error on Line: 3',
    ],
    ['a missing column', edited(PEOPLE, 'age', 'years'), 'has no column "age"'],
    ['a value of another type', edited(PEOPLE, '40', '40.5'), '"40.5" is no long'],
    ['a chunk of another format', edited('person.vertex.yml', 'csv', 'orc'), 'is not readable as ORC'],
    ['an unknown type', edited('person.vertex.yml', 'int64', 'time'), 'data_type: "time" is none of'],
    [
      'a chunk size of 0',
      edited('person.vertex.yml', 'size: 2', 'size: 0'),
      'chunk_size: must be a whole number above 0',
    ],
    ['a later version', edited('g.graph.yml', 'v1', 'v2'), 'only gar/v1 is known'],
    ['broken YAML', { 'g.graph.yml': 'a: [' }, 'g.graph.yml: '],
    ['an unknown end', edited('knows.edge.yml', 'dst_type: person', 'dst_type: cat'), 'no vertex type "cat"'],
    ['two graphs in the folder', { 'h.graph.yml': '' }, 'Give the path of one: g.graph.yml, h.graph.yml'],
  ]) {
    it(`refuses ${title}`, async () => {
      const { code, stderr } = await grafink([
        'export',
        '--target',
        `graphar:${foreign(files)}`,
        '--out',
        folderWith(),
      ]);
      expect(stderr).to.include(words);
      expect(code).to.equal(2);
    });
  }

  it('points a query to SQL', async () => {
    const { code, stderr } = await grafink([
      'query',
      '--target',
      `graphar:${foreign({})}`,
      'MATCH (n) RETURN n',
    ]);
    expect([code, stderr.includes('grafink query --sql')]).to.deep.equal([2, true]);
  });
});
