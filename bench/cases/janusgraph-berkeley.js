import { join } from 'node:path';
import { start } from '../../scripts/servers/janusgraph.js';
import { nightsOn, scaledRows, withRate } from '../baselines/janusgraph-nights.js';
import { judge, show } from '../measure.js';

export default async function (folder) {
  const server = await start({ folder: join(folder, 'server'), minutes: 30, megabytes: 4000 });
  try {
    // Each has a graph of its own. A first night makes it with its schema, and warms the JVM.
    const [first, second] = ['ours', 'theirs'].map((name) => nightsOn(folder, server.port, name));
    await first.ours(scaledRows(30_000));
    await second.ours(3);
    await second.inJvm(scaledRows(30_000), 1, 1000);
    const theirs = await second.inJvm(scaledRows(150_000), 1, 1000);
    const ours = await first.ours(scaledRows(150_000));
    await first.check();
    show(withRate('In the JVM, one thread, 1,000 per commit', theirs), theirs);
    show(withRate('grafink, whole command', ours), ours);
    judge('Times the time in the JVM', ours.seconds / theirs.seconds, { atMost: 1 });
  } finally {
    await server.stop('SIGKILL');
  }
}
