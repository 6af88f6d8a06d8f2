import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { writeNight } from '../../scripts/nights.js';
import { grafink, judge, medians, show } from '../measure.js';
import { expectGraph, NIGHT_ROWS, nightConfig } from '../night.js';

const dayOf = (night) => `2024-03-${String(night).padStart(2, '0')}`;

export default async function (folder) {
  const load = (state, night, ...flags) =>
    grafink(...nightConfig(folder, state), '--startdate', dayOf(night), ...flags);
  for (let night = 1; night <= 10; night++) {
    await writeNight(join(folder, 'alerts'), dayOf(night), NIGHT_ROWS);
    if (night < 10) await load('nine', night);
  }
  const [first, tenth] = await medians(
    3,
    (round) => load(`first${round}`, 1),
    (round) => {
      cpSync(join(folder, 'nine'), join(folder, `tenth${round}`), { recursive: true });
      // Else the load would wait for the copy to reach the disk.
      execFileSync('sync');
      return load(`tenth${round}`, 10);
    },
  );
  const together = await load('together', 1, '--duration', 10);
  for (const state of ['tenth0', 'together'])
    await expectGraph(nightConfig(folder, state), [10 * NIGHT_ROWS, 20 * NIGHT_ROWS]);
  show('The first night', first);
  show('The tenth night', tenth);
  judge('Times the first', tenth.seconds / first.seconds, { atMost: 1.5 });
  show('Ten times the rows in one run', together);
  judge('Times the first', together.seconds / first.seconds, { atMost: 12 });
  judge('Peak memory, MB', together.megabytes, { atMost: 2000 });
}
