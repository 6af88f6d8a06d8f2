import { join } from 'node:path';
import { writeNight } from '../../scripts/nights.js';
import { start } from '../../scripts/servers/spark.js';
import { grafink, show } from '../measure.js';
import { DAY, expectGraph, NIGHT_ROWS, nightConfig } from '../night.js';

export default async function (folder) {
  await writeNight(join(folder, 'alerts'), DAY, NIGHT_ROWS);
  const load = async (state, ...flags) => {
    const run = await grafink(...nightConfig(folder, state), '--startdate', DAY, ...flags);
    await expectGraph(nightConfig(folder, state), [NIGHT_ROWS, 2 * NIGHT_ROWS]);
    return run;
  };
  show('A night on DuckDB', await load('duckdb'));
  const spark = await start({
    folder: join(folder, 'spark'),
    minutes: 20,
    conf: ['spark.sql.codegen.wholeStage=true'],
  });
  try {
    show(
      'On two Spark executors that have just started',
      await load('cold', '--master', `sc://127.0.0.1:${spark.port}`),
    );
    show('On the same, again', await load('warm', '--master', `sc://127.0.0.1:${spark.port}`));
  } finally {
    await spark.stop();
  }
}
