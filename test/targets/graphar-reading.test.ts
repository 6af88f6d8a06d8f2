import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { grafink, Project, succeed, valuesOf } from '../support/cli.js';
import { duckdb, quoted, writeParquet } from '../support/files.js';
import { folderWith } from '../support/folders.js';
import { FOREIGN, int64, readYaml, typesIn, vertexGraph } from './graphar/files.js';
import { copy, read } from './graphar/graphs.js';

const foreign = (files) => folderWith({ ...FOREIGN, ...files });
const edited = (name, from, to) => ({ [name]: FOREIGN[name].replace(from, to) });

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

  it('keeps a label apart from any property of its vertices', async () => {
    const rows = [
      { id: 1, '.0': 'x', '.a': 'y', _labels: ['a'] },
      { id: 2, '.0': 'z', _labels: ['a', 'b'] },
    ];
    const project = new Project('graphar.path = g\njob.vertices += { label = t, path = t.jsonl, key = id }', {
      't.jsonl': rows.map((row) => JSON.stringify(row)).join('\n'),
    });
    await project.load();
    expect(typesIn(project.path('g'))[0].labels).to.deep.equal(['a', 'b']);
    expect(valuesOf((await read(project.path('g'))).vertices.t)).to.deep.equal(rows);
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
