import assert from 'node:assert/strict';
import { join } from 'node:path';
import { ALPHA, BLOCK, SCALE, SKIPPED, wipe } from '../baselines/dgraph-server.js';
import { grafink, judge, show } from '../measure.js';
import { socialConfig, writeSocialGraph } from '../social.js';

const GROWTH = 4;

/** The engine takes memory up to its limit before it spills, so a low limit shows what else grows. */
const ENGINE_LIMIT = ['--set', 'duckdb.memory=128'];

export default async function (folder) {
  if (!ALPHA) return console.log(SKIPPED);
  const peaks = [];
  for (const people of [1, GROWTH].map((factor) => factor * Math.ceil(3000 * SCALE) * 10)) {
    await wipe();
    await writeSocialGraph(folder, people);
    await grafink(...socialConfig(folder, `state${people}`, BLOCK));
    const out = join(folder, `out${people}`);
    const run = await grafink('export', '--target', `dgraph://${ALPHA}`, '--out', out, ...ENGINE_LIMIT);
    assert.deepEqual(
      run.result.files.map(({ rows }) => rows),
      [people, 10 * people],
    );
    show(`Export of ${(11 * people).toLocaleString('en')} nodes and edges`, run);
    peaks.push(run.megabytes);
  }
  judge(`Times the peak memory, for ${GROWTH} times the graph`, peaks[1] / peaks[0], { atMost: 1.25 });
}
