import assert from 'node:assert/strict';
import { join } from 'node:path';
import { DGRAPH, DgraphCluster } from '../../scripts/dgraph-cluster.js';
import { writeQuads } from '../baselines/dgraph-live.js';
import { countGraph } from '../baselines/dgraph-server.js';
import { importerArgs, showSteps, timeOf, totalOf } from '../importers.js';
import { counted, grafink, judge, medians, scaled, show } from '../measure.js';
import { socialConfig, writeSocialGraph } from '../social.js';

const PEOPLE = scaled(200_000, 10);

export default async function (folder) {
  if (!DGRAPH) return console.log('  Skipped: GRAFINK_DGRAPH_BINARY does not name the program.');
  await writeSocialGraph(folder, PEOPLE);
  await writeQuads(folder);
  const cluster = new DgraphCluster(join(folder, 'cluster'), 20);
  async function bulk(cwd, args) {
    await cluster.startZero();
    const run = await timeOf(() => cluster.bulk(cwd, args));
    await cluster.startAlpha(cwd);
    return run;
  }
  const checked = (load) => async (round) => {
    const run = await load(round);
    assert.deepEqual(await countGraph(cluster.alpha), [PEOPLE, 10 * PEOPLE]);
    await cluster.stop();
    return run;
  };
  async function offline(round) {
    const [flags, files] = [socialConfig(folder, `state${round}`, cluster.config), join(folder, 'files')];
    const writing = await grafink(...flags, '--offline', files);
    const importing = await bulk(files, importerArgs(writing));
    return totalOf({ writing, importing, accepting: await grafink(...flags) });
  }
  const bare = () =>
    bulk(folder, ['bulk', '-f', 'social.rdf', '-s', 'social.schema', '--zero', cluster.zero]);
  try {
    const [theirs, ours] = await medians(1, checked(bare), checked(offline));
    show(`dgraph bulk, ${counted(15 * PEOPLE)} quads`, theirs);
    showSteps('grafink --offline, the same quads from CSV files', ours);
    judge('Times dgraph bulk', ours.seconds / theirs.seconds, { atMost: 1.3 });
  } finally {
    await cluster.stop();
  }
}
