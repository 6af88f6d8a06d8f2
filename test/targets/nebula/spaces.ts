import { expect } from 'chai';
import { readExport, succeed } from '../../support/cli.js';
import { folderWith } from '../../support/folders.js';

export const range = (count) => Array.from({ length: count }, (_, i) => i);

/** The result of an export with these settings of the `nebula` block, and its rows. */
export async function exported({ address }, ...settings) {
  const out = folderWith();
  const flags = settings.flatMap((setting) => ['--set', `nebula.${setting}`]);
  const result = await succeed(['export', '--target', address, '--format', 'jsonl', '--out', out, ...flags]);
  return { ...result, ...readExport(out) };
}

/** 60 vertices, and two edges from each to the next. */
export async function ring(cluster) {
  const space = cluster.fresh();
  await space.create(
    'partition_num = 5, vid_type = INT64',
    'CREATE TAG node (n int, word string); CREATE EDGE link (w double)',
    `INSERT VERTEX node (n, word) VALUES ${range(60).map((i) => `${i}:(${i % 7}, "w${i}")`)}`,
    `INSERT EDGE link (w) VALUES ${range(120).map((i) => `${i % 60}->${(i + 1) % 60}@${i < 60 ? 0 : -9}:(${i}.5)`)}`,
  );
  const whole = {
    vertices: { node: range(60).map((i) => ({ _id: i, _vertexId: i, n: i % 7, word: `w${i}` })) },
    edges: {
      link: range(120).map((i) => ({
        _src: i % 60,
        _dst: (i + 1) % 60,
        _rank: i < 60 ? 0 : -9,
        w: i + 0.5,
      })),
    },
  };
  const expectWhole = async (...settings) => {
    const { vertices, edges, ...result } = await exported(space, 'pageSize=5', ...settings);
    expect(vertices).to.deep.equal(whole.vertices);
    expect(edges.link).to.have.deep.members(whole.edges.link);
    return result;
  };
  return { space, expectWhole };
}
