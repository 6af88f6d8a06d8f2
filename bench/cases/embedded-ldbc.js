import assert from 'node:assert/strict';
import { join } from 'node:path';
import { countsOf, expectEmbeddedCounts, ldbcConfig, rowsOf, writeLdbcGraph } from '../ldbc.js';
import { counted, grafink, judge, SCALE, show, timed } from '../measure.js';

export default async function (folder) {
  const graph = await writeLdbcGraph(folder, SCALE);
  const bare = await timed('baselines/bare-ldbc.js', [JSON.stringify(graph), join(folder, 'bare.lbug')]);
  assert.deepEqual(bare.result.counts, countsOf(graph));
  const flags = ldbcConfig(folder, 'state', graph);
  const ours = await grafink(...flags);
  await expectEmbeddedCounts(flags, graph);
  show('Bare COPY from the 31 CSV files', { ...bare, ...bare.result });
  show(
    `grafink, ${counted(rowsOf(graph.vertices))} vertices and ${counted(rowsOf(graph.edges))} edges`,
    ours,
  );
  judge('Times the bare COPY', ours.seconds / bare.result.seconds);
  judge('Peak memory, MB', ours.megabytes, { atMost: 2000 });
}
