import { join } from 'node:path';
import { start } from '../../scripts/servers/janusgraph-hbase.js';
import { nightsOn, scaledRows, withRate } from '../baselines/janusgraph-nights.js';
import { judge, show } from '../measure.js';

const WRITERS = 2;

export default async function (folder) {
  const server = await start({ folder: join(folder, 'server'), minutes: 30, hasSearch: false });
  try {
    const nights = nightsOn(folder, server.port, 'nights', `writer.concurrency = ${WRITERS}`);
    // The first night makes the table and the schema. It and the baseline's first run warm the JVMs.
    await nights.ours(scaledRows(30_000));
    await nights.inJvm(scaledRows(1500), WRITERS, 1);
    const theirs = await nights.inJvm(scaledRows(3000), WRITERS, 1);
    const ours = await nights.ours(scaledRows(240_000));
    await nights.check();
    show(withRate(`In the JVM, a commit per element, ${WRITERS} writers`, theirs), theirs);
    show(withRate(`grafink, whole command, ${WRITERS} writers`, ours), ours);
    judge('Times the rate of a commit per element', ours.rate / theirs.rate, { atLeast: 20 });
  } finally {
    await server.stop('SIGKILL');
  }
}
