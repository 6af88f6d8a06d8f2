import assert from 'node:assert/strict';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { pythonWith, run } from '../../scripts/servers/lib/install.js';
import { grafink, judge, medians, show } from '../measure.js';
import { socialConfig, writeSocialGraph } from '../social.js';

export default async function (folder) {
  await writeSocialGraph(folder, 1_000_000);
  const flags = socialConfig(folder, 'state');
  const load = await grafink(...flags);
  const [ours] = await medians(3, () =>
    grafink('analyze', 'pagerank', ...flags, '--out', join(folder, 'ranks.parquet')),
  );
  const python = join(await pythonWith('oracles', ['pyarrow', 'networkx', 'scipy']), 'python');
  const theirs = JSON.parse(
    (
      await run(python, [
        fileURLToPath(new URL('../baselines/networkx-pagerank.py', import.meta.url)),
        folder,
        '1e-9',
      ])
    ).stdout,
  );
  ours.result.top.forEach(({ rank }, i) => assert.ok(Math.abs(rank - theirs.top[i]) < 1e-9));
  show('NetworkX, from the CSV files', theirs);
  show('grafink analyze pagerank, 10 million edges', ours);
  show('  the load of those files that comes before it', load);
  judge('Times as fast as NetworkX', theirs.seconds / ours.seconds, { atLeast: 10 });
  judge('  with the load', theirs.seconds / (ours.seconds + load.seconds), { atLeast: 10 });
  judge('Peak memory, MB', ours.megabytes, { atMost: 2000 });
}
