import assert from 'node:assert/strict';
import { join } from 'node:path';
import { ALPHA, BLOCK, SKIPPED, wipe } from '../baselines/dgraph-server.js';
import { grafink, judge, scaled, show } from '../measure.js';
import { socialConfig, writeSocialGraph } from '../social.js';

const GROWTH = 4;

/** The engine takes memory up to its limit before it spills, so a low limit shows what else grows. */
const LOW_ENGINE_LIMIT = ['--set', 'duckdb.memory=128'];

/** At both sizes, as many partitions are read at once as ever are. */
const PARTITIONS = ['--set', 'dgraph.partitioner.uidRange.uidsPerPartition=30000'];

export default async function (folder) {
  if (!ALPHA) return console.log(SKIPPED);
  const peaks = [];
  for (const people of [1, GROWTH].map((factor) => factor * scaled(120_000, 10))) {
    await wipe();
    await writeSocialGraph(folder, people);
    await grafink(...socialConfig(folder, `state${people}`, BLOCK));
    const out = join(folder, `out${people}`);
    const target = ['--target', `dgraph://${ALPHA}`];
    const run = await grafink('export', ...target, '--out', out, ...PARTITIONS, ...LOW_ENGINE_LIMIT);
    assert.deepEqual(
      run.result.files.map(({ rows }) => rows),
      [people, 10 * people],
    );
    show(`Export of ${(11 * people).toLocaleString('en')} nodes and edges`, run);
    peaks.push(run.megabytes);
  }
  judge(`Times the peak memory, for ${GROWTH} times the graph`, peaks[1] / peaks[0], { atMost: 1.25 });
}
