import { join } from 'node:path';
import { writeNight } from '../../scripts/nights.js';
import { grafink, judge, medians, show, timed } from '../measure.js';
import { DAY, expectGraph, NIGHT_ROWS, nightConfig } from '../night.js';

export default async function (folder) {
  const file = await writeNight(join(folder, 'alerts'), DAY, NIGHT_ROWS);
  const [bare, ours] = await medians(
    5,
    async (round) => {
      const run = await timed('baselines/bare-night.js', [file, join(folder, `bare${round}`)]);
      return { ...run, ...run.result, whole: run.seconds };
    },
    (round) => grafink(...nightConfig(folder, `state${round}`), '--startdate', DAY),
  );
  await expectGraph(nightConfig(folder, 'state0'), [NIGHT_ROWS, 2 * NIGHT_ROWS]);
  show('Bare SQL and COPY statements', bare);
  show('  the same as a whole process', { seconds: bare.whole });
  show('grafink, 477,000 vertices and 954,000 edges', ours);
  judge('Times the bare statements', ours.seconds / bare.seconds, { atMost: 1.3 });
  show('A rerun with nothing to do', await grafink(...nightConfig(folder, 'state0'), '--startdate', DAY));
}
