import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { folderWith, writeFiles } from '../../support/folders.js';

export const int64 = (n) => Buffer.from(new BigInt64Array([BigInt(n)]).buffer);

export const readYaml = (path) => parse(readFileSync(path, 'utf8'));

/** The YAML of each type that the folder's graph file lists. */
export function typesIn(folder) {
  const file = existsSync(folder) && readdirSync(folder).find((name) => name.endsWith('.graph.yml'));
  const { vertices = [], edges = [] } = file ? readYaml(join(folder, file)) : {};
  return [...vertices, ...edges].map((name) => readYaml(join(folder, name)));
}

/** The number of elements by the count files. */
export function countIn(folder, kind, label) {
  const countFiles = (type) => {
    if (kind === 'vertex') return [join(folder, type.prefix, 'vertex_count')];
    const list = join(folder, type.prefix, type.adj_lists[0].prefix);
    return readdirSync(list).flatMap((name) => (name.startsWith('edge_count') ? join(list, name) : []));
  };
  return typesIn(folder)
    .filter((type) => (kind === 'vertex' ? type.type : type.edge_type) === label)
    .flatMap(countFiles)
    .reduce((total, file) => total + Number(readFileSync(file).readBigInt64LE()), 0);
}

/** Ann knows Bob, as another program would write it. */
export const FOREIGN = {
  'g.graph.yml': 'name: g\nvertices: [person.vertex.yml]\nedges: [knows.edge.yml]\nversion: gar/v1\n',
  'person.vertex.yml': `type: person
chunk_size: 2
prefix: vertex/person/
property_groups:
  - file_type: csv
    properties:
      - { name: name, data_type: string, is_primary: true }
      - { name: age, data_type: int64, is_primary: false }
`,
  'knows.edge.yml': `src_type: person
edge_type: knows
dst_type: person
chunk_size: 4
src_chunk_size: 2
dst_chunk_size: 2
directed: true
prefix: edge/knows/
adj_lists:
  - { ordered: true, aligned_by: src, file_type: csv, prefix: out/ }
property_groups:
  - file_type: csv
    properties:
      - { name: since, data_type: int64, is_primary: false }
`,
  'vertex/person/vertex_count': int64(2),
  'vertex/person/name_age/chunk0': '_graphArVertexIndex,name,age\n0,Ann,30\n1,Bob,40\n',
  'edge/knows/out/vertex_count': int64(2),
  'edge/knows/out/edge_count0': int64(1),
  'edge/knows/out/adj_list/part0/chunk0': '_graphArSrcIndex,_graphArDstIndex\n0,1\n',
  'edge/knows/out/offset/chunk0': '_graphArOffset\n0\n1\n1\n',
  'edge/knows/out/since/part0/chunk0': 'since\n2001\n',
};

export const below = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));

export const writeForeign = (folder) => writeFiles(folder, FOREIGN);

/** A folder with a graph of one chunk of `thing` vertices. `properties` is written as `name: type, …`. */
export function vertexGraph(fileType, properties, rows, chunk) {
  const list = properties.split(', ').map((one) => `{ name: ${one.replace(': ', ', data_type: "')}" }`);
  return folderWith({
    'g.graph.yml': 'vertices: [thing.yaml]',
    'thing.yaml': `{ type: thing, chunk_size: 5000, property_groups: [{ file_type: ${fileType}, prefix: all/, properties: [${list}] }] }`,
    'thing/vertex_count': int64(rows),
    'thing/all/chunk0': chunk,
  });
}

/** Every file below a folder, with what `describe` says of its path. */
export function filesIn(folder, describe = (path) => readFileSync(path, 'latin1')) {
  const names = readdirSync(folder, { recursive: true }).filter((name) =>
    statSync(join(folder, name)).isFile(),
  );
  return Object.fromEntries(names.sort().map((name) => [name, describe(join(folder, name))]));
}

/** The data files that the graph's YAML does not lead to, and what a write left besides. */
export function leftovers(folder) {
  const types = typesIn(folder);
  const names = Object.keys(filesIn(folder));
  const stray = names.filter(
    (name) => !types.some(({ prefix }) => name.startsWith(prefix)) && name !== '.grafink.lock',
  );
  const yaml = stray.filter((name) => name.endsWith('.yml'));
  return yaml.length === types.length + 1 ? stray.filter((name) => !yaml.includes(name)) : stray;
}
