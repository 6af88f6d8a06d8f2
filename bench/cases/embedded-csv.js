import { join } from 'node:path';
import { grafink, judge, medians, scaled, show, timed } from '../measure.js';
import { expectGraph } from '../night.js';
import { socialConfig, writeSocialGraph } from '../social.js';

const PEOPLE = scaled(1_000_000, 10);

export default async function (folder) {
  await writeSocialGraph(folder, PEOPLE);
  const [bare, ours] = await medians(
    3,
    async (round) => {
      const run = await timed('baselines/bare-copy.js', [folder, join(folder, `bare${round}.lbug`)]);
      return { ...run, ...run.result };
    },
    (round) => grafink(...socialConfig(folder, `state${round}`)),
  );
  await expectGraph(socialConfig(folder, 'state0'), [PEOPLE, 10 * PEOPLE]);
  show('Bare COPY from the CSV files', bare);
  show('grafink, 1 million vertices and 10 million edges', ours);
  judge('Times the bare COPY', ours.seconds / bare.seconds, { atMost: 1.3 });
  judge('Peak memory, MB', ours.megabytes, { atMost: 2000 });
}
