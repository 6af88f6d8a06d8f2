import { cpSync, readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect } from 'chai';
import { countsOf, edgesBy, Project, valuesOf } from '../support/cli.js';
import { describeWithData, folderWith } from '../support/folders.js';
import { readYaml, typesIn } from './graphar/files.js';
import { contentOf, copy, read, sample, SAMPLE_COUNTS } from './graphar/graphs.js';

describeWithData('The GraphAr samples', () => {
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
    expect(countsOf({ ...graph.vertices, ...graph.edges })).to.deep.equal(SAMPLE_COUNTS.nebula);
    expect(new Set(graph.edges.serve.map(({ _src, _dst }) => _src + _dst)).size).to.equal(146);
    expect(graph.edges.serve.filter(({ _rank }) => _rank !== 0)).to.have.length(12);
    expect(edgesBy(graph, 'serve', 'name')).to.deep.include(['Tim Duncan', 'Spurs', 0, 1997, 2016]);
  });

  it('reads neo4j with its nulls and empty parts', async () => {
    const graph = await read(sample('neo4j'));
    expect(countsOf({ ...graph.vertices, ...graph.edges })).to.deep.equal(SAMPLE_COUNTS.neo4j);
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
