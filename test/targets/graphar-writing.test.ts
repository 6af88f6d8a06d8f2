import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { ADJ_LISTS } from '../../src/config/targets/graphar.js';
import { knows, PEOPLE, people } from '../conformance/tables.js';
import { edgesBy, Project, valuesOf } from '../support/cli.js';
import { below, countIn, filesIn, FOREIGN, leftovers, typesIn } from './graphar/files.js';
import { read } from './graphar/graphs.js';

const inodes = (folder) => filesIn(folder, (path) => statSync(path).ino);

/** Holds the CSV files of `person` and `knows` against the specification, and returns each list's edges by name. */
function listsIn(folder) {
  const [person, type] = typesIn(folder);
  const count = (...path) => Number(readFileSync(join(folder, ...path)).readBigInt64LE());
  const rowsOf = (...path) =>
    readFileSync(join(folder, ...path), 'utf8')
      .replaceAll('"', '')
      .split('\n')
      .slice(1, -1)
      .map((line) => line.split(','));
  const run = (rows, size, ...path) => {
    const chunks = Array.from({ length: Math.ceil(rows / size) }, (_, i) => rowsOf(...path, `chunk${i}`));
    expect(chunks.map(({ length }) => length)).to.deep.equal(
      chunks.map((_, i) => Math.min(size, rows - i * size)),
    );
    expect(existsSync(join(folder, ...path, `chunk${chunks.length}`))).to.equal(false);
    return chunks.flat();
  };
  const size = person.chunk_size;
  const vertices = run(
    count(person.prefix, 'vertex_count'),
    size,
    person.prefix,
    person.property_groups[0].prefix,
  );
  expect(vertices.map(([index]) => Number(index))).to.deep.equal([...vertices.keys()]);
  return type.adj_lists.map(({ ordered, aligned_by, prefix }) => {
    const [list, end] = [join(type.prefix, prefix), aligned_by === 'src' ? 0 : 1];
    expect(count(list, 'vertex_count')).to.equal(vertices.length);
    const parts = Array.from({ length: Math.ceil(vertices.length / size) }, (_, part) => {
      const inPart = (name) =>
        run(count(list, `edge_count${part}`), type.chunk_size, list, name, `part${part}`);
      const [pairs, values] = [inPart('adj_list'), inPart(type.property_groups[0].prefix)];
      const aligned = pairs.map((pair) => Number(pair[end]));
      expect(aligned.every((index) => Math.floor(index / size) === part)).to.equal(true);
      if (ordered) {
        const length = Math.min(size, vertices.length - part * size) + 1;
        expect(aligned).to.deep.equal(aligned.toSorted((a, b) => a - b));
        expect(rowsOf(list, 'offset', `chunk${part}`).map(Number)).to.deep.equal(
          Array.from({ length }, (_, k) => aligned.filter((index) => index < part * size + k).length),
        );
      }
      return pairs.map(([a, b], i) => `${vertices[a][1]},${vertices[b][1]},${values[i][0]}`);
    });
    return parts.flat().sort();
  });
}

describe('Writing GraphAr', () => {
  it('keeps all four lists, their offsets and their chunks right while a graph grows and shrinks', async () => {
    const settings = `graphar { path = g, fileType = csv, adjLists = [${ADJ_LISTS}], vertexChunkSize = 4, edgeChunkSize = 3 }\n`;
    const project = new Project('');
    let model = [];
    const step = async (mode, names, edges) => {
      project.configure(
        settings +
          (names.length > 0 ? people(mode) : '') +
          (edges.length > 0 ? knows(`rank = n, ${mode}`) : ''),
      );
      project.write({
        'people.csv': `name\n${names.join('\n')}\n`,
        'knows.csv': `a,b,n\n${edges.join('\n')}\n`,
      });
      await project.load();
      model = mode
        ? model.filter((edge) => !edges.includes(edge) && !edge.split(',').some((end) => names.includes(end)))
        : [...model, ...edges];
      expect(listsIn(project.path('g'))).to.deep.equal(ADJ_LISTS.map(() => model.toSorted()));
      expect(leftovers(project.path('g'))).to.deep.equal([]);
    };
    const names = (from, to) => Array.from({ length: to - from }, (_, i) => `p${from + i}`);
    await step(
      '',
      names(0, 6),
      Array.from({ length: 14 }, (_, i) => `p${i % 5},p${(i * i) % 6},${i}`),
    );
    await step('', names(6, 13), []);
    await step('', [], ['p12,p12,20', 'p12,p1,21', 'p12,p1,22']);
    await step('mode = delete', [], ['p12,p1,21', 'p1,p1,1']);
    await step('mode = delete', ['p0', 'p7'], []);
  });

  it('leaves alone the labels and chunks that a load does not touch', async () => {
    const city = 'job.vertices += { label = city, path = cities.csv, key = name }\n';
    const project = new Project(`graphar { path = g, vertexChunkSize = 2 }\n${people()}${knows()}${city}`, {
      ...PEOPLE,
      'cities.csv': 'name\nOslo\n',
    });
    await project.load();
    const first = inodes(project.path('g'));
    project.write({ 'cities.csv': 'name\nRome\n' });
    await project.load();
    const second = inodes(project.path('g'));
    for (const name of Object.keys(first).filter((one) => one.includes('person')))
      expect(second[name], name).to.equal(first[name]);
    project.write({ 'people.csv': 'name,age\nDee,60\n', 'knows.csv': 'a,b,since\nDee,Ann,2004\n' });
    await project.load();
    const third = inodes(project.path('g'));
    for (const name of [
      'vertex/person%/name_age/chunk0',
      'edge/person_knows_person%/ordered_by_source/since/part0/chunk0',
    ])
      expect(third[name.replace('%', '.2')], name).to.equal(first[name.replace('%', '')]).and.be.a('number');
    await project.succeed('verify');
  });

  it('marks the key as primary where it is stored, and else our id', async () => {
    const project = new Project(
      `graphar.path = g\n${people()}job.vertices += { label = age, path = people.csv, key = name, properties = [age] }`,
      PEOPLE,
    );
    await project.load();
    const primaries = (type) =>
      type.property_groups.flatMap(({ properties }) =>
        properties.filter((one) => one.is_primary).map(({ name }) => name),
      );
    expect(typesIn(project.path('g')).map(primaries)).to.deep.equal([['name'], ['_vid']]);
  });

  it('keeps null and empty text apart in CSV groups of one column', async () => {
    const project = new Project(
      `graphar { path = g, fileType = csv, propertyGroups.knows = [[n], [s], [x]] }\n${people()}${knows()}`,
      {
        ...PEOPLE,
        'knows.csv': 'a,b,n,s\nAnn,Bob,,\nBob,Cid,1,""\nCid,Ann,,\n',
      },
    );
    expect((await project.load()).notices.join()).to.include('"knows" has no property "x"');
    expect(edgesBy(await project.graph(), 'knows', 'name')).to.deep.equal([
      ['Ann', 'Bob', null, null],
      ['Bob', 'Cid', 1, ''],
      ['Cid', 'Ann', null, null],
    ]);
  });

  it("still finds someone else's vertex after one before it is deleted", async () => {
    const project = new Project(`graphar.path = g\n${people()}`, {
      ...below('g', FOREIGN),
      'people.csv': 'name,age\nBob,41\nCid,50\n',
    });
    await project.load();
    project.configure(`graphar.path = g\n${people('mode = delete')}`);
    project.write({ 'people.csv': 'name\nAnn\n' });
    await project.load();
    project.configure(`graphar.path = g\n${people()}${knows()}`);
    project.write({ 'people.csv': 'name,age\nBob,42\n', 'knows.csv': 'a,b,since\nBob,Cid,2020\n' });
    await project.load();
    const graph = await read(project.path('g'));
    expect(valuesOf(graph.vertices.person)).to.have.deep.members([
      { name: 'Bob', age: 42 },
      { name: 'Cid', age: 50 },
    ]);
    expect(edgesBy(graph, 'knows', 'name')).to.deep.equal([['Bob', 'Cid', 2020]]);
    await project.succeed('verify');
  });

  it('writes a JSON type anew, and no longer calls a property primary that a new vertex lacks', async () => {
    const project = new Project(
      'graphar.path = g\njob.vertices += { label = person, path = ages.csv, key = age }',
      {
        ...below('g', {
          ...FOREIGN,
          'person.vertex.yml': FOREIGN['person.vertex.yml'].replace('csv', 'json'),
          'vertex/person/name_age/chunk0': '{"name":"Ann","age":30}\n{"name":"Bob","age":40}\n',
        }),
        'ages.csv': 'age\n7\n',
      },
    );
    expect((await project.load()).notices.join())
      .to.include('written anew as parquet')
      .and.include('have no "name"');
    expect(typesIn(project.path('g'))[0].property_groups[0].properties[0]).to.include({
      is_primary: false,
      is_nullable: true,
    });
    expect(valuesOf((await read(project.path('g'))).vertices.person)).to.have.deep.members([
      { name: 'Ann', age: 30 },
      { name: 'Bob', age: 40 },
      { age: 7 },
    ]);
  });

  it('keeps two edge types apart whose labels run together alike', async () => {
    const pairs = [
      ['x to y', 'z'],
      ['x', 'y to z'],
    ];
    const tables = pairs.map(
      ([from, to]) => `job.vertices += { label = "${from}", path = t.csv, key = id }
        job.vertices += { label = "${to}", path = t.csv, key = id }
        job.edges += { label = e, path = t.csv, from { label = "${from}", column = id }, to { label = "${to}", column = id } }`,
    );
    const project = new Project(['graphar.path = g', ...tables].join('\n'), { 't.csv': 'id\n1\n' });
    await project.load();
    expect(countIn(project.path('g'), 'edge', 'e')).to.equal(2);
  });

  it('gives a rename that works as it is printed, for a name that it cannot take', async () => {
    const config = (more) =>
      `graphar.path = g\njob.vertices += { label = t, path = t.csv, key = id, ${more} }`;
    const project = new Project(config(''), { 't.csv': 'id,"_graphAr""a.b\\"\n1,2\n' });
    project.configure(config(/keepColsRenamed.*\]/.exec(await project.refuses("GraphAr's own columns"))[0]));
    await project.load();
    expect(valuesOf((await project.graph()).vertices.t)).to.deep.equal([{ id: 1, other_name: 2 }]);
  });
});
