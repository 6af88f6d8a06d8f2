import { join } from 'node:path';
import { writeNight } from '../../scripts/nights.js';
import { grafink, judge, show } from '../measure.js';
import { DAY, expectGraph, NIGHT_ROWS, nightConfig } from '../night.js';

export default async function (folder) {
  const nights = [];
  for (let night = 1; night <= 10; night++) {
    const day = `2024-03-${String(night).padStart(2, '0')}`;
    await writeNight(join(folder, 'alerts'), day, NIGHT_ROWS);
    nights.push(await grafink(...nightConfig(folder, 'nightly'), '--startdate', day));
  }
  const together = await grafink(...nightConfig(folder, 'together'), '--startdate', DAY, '--duration', 10);
  for (const state of ['nightly', 'together'])
    await expectGraph(nightConfig(folder, state), [10 * NIGHT_ROWS, 20 * NIGHT_ROWS]);
  show('The first night', nights[0]);
  show('The tenth night', nights[9]);
  judge('Times the first', nights[9].seconds / nights[0].seconds, { atMost: 1.5 });
  show('Ten times the rows in one run', together);
  judge('Times the first', together.seconds / nights[0].seconds, { atMost: 12 });
  judge('Peak memory, MB', together.megabytes, { atMost: 2000 });
}
