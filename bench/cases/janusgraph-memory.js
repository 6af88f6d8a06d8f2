import { join } from 'node:path';
import { start } from '../../scripts/servers/janusgraph.js';
import { nightsOn, scaledRows } from '../baselines/janusgraph-nights.js';
import { judge, show } from '../measure.js';

/** The same vertices, with more and more rows of one object: each has an edge to every other. */
export default async function (folder) {
  const server = await start({ folder: join(folder, 'server'), minutes: 30, megabytes: 4000 });
  try {
    const rows = 51 * 201 * Math.ceil(scaledRows(20_000) / (51 * 201));
    const runs = [];
    for (const group of [51, 201]) {
      const nights = nightsOn(folder, server.port, `groups${group}`);
      const edges = rows * (group - 1);
      runs.push(await nights.ours(rows, { object: `i // ${group}` }));
      await nights.check(edges);
      show(`grafink, ${edges.toLocaleString('en')} edges`, runs.at(-1));
    }
    judge('Times the memory, for four times the edges', runs[1].megabytes / runs[0].megabytes, {
      atMost: 1.25,
    });
  } finally {
    await server.stop('SIGKILL');
  }
}
