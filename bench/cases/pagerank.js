import assert from 'node:assert/strict';
import { join } from 'node:path';
import { pythonWith, run } from '../../scripts/servers/lib/install.js';
import { grafink, judge, medians, pathOf, scaled, show } from '../measure.js';
import { socialConfig, writeSocialGraph } from '../social.js';

export default async function (folder) {
  const python = join(await pythonWith('igraph', ['igraph==1.0.0', 'pandas']), 'python');
  await writeSocialGraph(folder, scaled(1_000_000, 10));
  const flags = socialConfig(folder, 'state');
  const load = await grafink(...flags);
  const [theirs, ours] = await medians(
    3,
    async () => JSON.parse((await run(python, [pathOf('baselines/igraph-pagerank.py'), folder])).stdout),
    () => grafink('analyze', 'pagerank', ...flags, '--out', join(folder, 'ranks.parquet')),
  );
  theirs.top.forEach((rank, i) => assert.ok(Math.abs(rank - ours.result.top[i].rank) < 1e-9));
  show('igraph, from the CSV files', theirs);
  show('  its PageRank alone, on the graph in memory', { seconds: theirs.rankSeconds });
  show('grafink analyze pagerank, 10 million edges', ours);
  show('  the load of those files that comes before it', load);
  judge("Times igraph's time, on the loaded graph", ours.seconds / theirs.seconds);
  judge('  with the load', (ours.seconds + load.seconds) / theirs.seconds);
  judge('Peak memory, MB', ours.megabytes, { atMost: 2000 });
}
