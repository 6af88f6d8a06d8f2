import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import { duckdb, quoted } from '../../scripts/nights.js';
import { counted, judge, medians, scaled, show, timed, withServerCpu } from '../measure.js';
import { emptyNeo4j, withNeo4j } from '../neo4j.js';
import { socialConfig, writeSocialGraph } from '../social.js';

const PEOPLE = scaled(30_000, 10);

/** Counts, and sums that a wrong end or value would change. */
const CHECKS = [
  [
    'MATCH (p:person) RETURN count(*), sum(p.id * p.age)',
    (folder) => `SELECT count(*), sum(id * age) FROM ${quoted(join(folder, 'people.csv'))}`,
  ],
  [
    'MATCH (a)-[k:knows]->(b) RETURN count(*), sum(a.id * b.id % 1000003 * k.since)',
    (folder) => `SELECT count(*), sum(a * b % 1000003 * since) FROM ${quoted(join(folder, 'knows.csv'))}`,
  ],
];

export default async function (folder) {
  await writeSocialGraph(folder, PEOPLE);
  await withNeo4j(join(folder, 'server'), {}, async (server) => {
    async function checkAndEmpty(run) {
      for (const [cypher, sql] of CHECKS) {
        const [[found], [expected]] = [await server.rows(cypher), await duckdb(sql(folder))];
        deepStrictEqual(found, Object.values(expected), cypher);
      }
      await emptyNeo4j(server);
      return run;
    }
    const loop = async () =>
      checkAndEmpty(
        await withServerCpu(() => timed('baselines/neo4j-unwind.js', [folder, server.port], server.env)),
      );
    // The first load also pays for the JVM's warming up, so it is not counted.
    await loop();
    const [plain, ours] = await medians(3, loop, async (round) =>
      checkAndEmpty(await server.grafink(...socialConfig(folder, `state${round}`))),
    );
    show('A plain UNWIND loop', plain);
    show(`grafink, ${counted(PEOPLE)} nodes and ${counted(10 * PEOPLE)} edges`, ours);
    judge('Times the UNWIND loop', ours.seconds / plain.seconds, { atMost: 1 });
  });
}
