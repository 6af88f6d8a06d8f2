import { join } from 'node:path';
import { apocSettings, nodestreamLoader } from '../baselines/nodestream.js';
import { countsOf, elementsOf, ldbcConfig, writeLdbcGraph } from '../ldbc.js';
import { counted, judge, SCALE, show, withServerCpu } from '../measure.js';
import { emptyNeo4j, expectCounts, withNeo4j } from '../neo4j.js';

/** The share of the graph that nodestream loads, since the whole would take it too long. */
const FRACTION = 1 / 50;

export default async function (folder) {
  const part = await writeLdbcGraph(join(folder, 'part'), SCALE * FRACTION);
  const whole = await writeLdbcGraph(folder, SCALE);
  const nodestream = await nodestreamLoader(join(folder, 'part'), part);
  const settings = { ...(await apocSettings()), 'server.memory.pagecache.size': '2g' };
  await withNeo4j(join(folder, 'server'), { settings, minutes: 60 }, async (server) => {
    async function rateOf(title, graph, load) {
      await emptyNeo4j(server);
      const run = await load();
      await expectCounts(server, countsOf(graph));
      const rate = elementsOf(graph) / run.seconds;
      show(`${title}, ${counted(elementsOf(graph))} elements: ${counted(rate)}/s`, run);
      return rate;
    }
    await rateOf('grafink, to warm the JVM', part, () =>
      server.grafink(...ldbcConfig(folder, 'first', part)),
    );
    const theirs = await rateOf('nodestream', part, () => withServerCpu(() => nodestream(server)));
    const ours = await rateOf('grafink', whole, () => server.grafink(...ldbcConfig(folder, 'state', whole)));
    judge("Times nodestream's rate", ours / theirs);
  });
}
