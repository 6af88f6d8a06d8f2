import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import neo4j from 'neo4j-driver';
import { duckdb, quoted } from '../../scripts/nights.js';
import { start } from '../../scripts/servers/neo4j.js';
import { judge, medians, show, timed } from '../measure.js';
import { socialConfig, writeSocialGraph } from '../social.js';

const PEOPLE = 10 * Math.ceil(3000 * Number(process.env.GRAFINK_BENCH_SCALE ?? 1));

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
  const server = await start({ folder: join(folder, 'server'), minutes: 20, heap: '2g' });
  const { port, user, password } = server;
  const env = { GRAFINK_NEO4J_USER: user, GRAFINK_NEO4J_PASSWORD: password };
  const driver = neo4j.driver(`bolt://127.0.0.1:${port}`, neo4j.auth.basic(user, password), {
    telemetryDisabled: true,
  });
  const session = driver.session({ database: 'neo4j' });

  async function checkAndEmpty(run) {
    for (const [cypher, sql] of CHECKS) {
      const [found] = (await session.run(cypher)).records;
      const [expected] = await duckdb(sql(folder));
      deepStrictEqual([...found.values()].map(String), Object.values(expected).map(String), cypher);
    }
    await session.run('MATCH ()-[k]->() CALL (k) { DELETE k } IN TRANSACTIONS OF 50000 ROWS');
    await session.run('MATCH (p) DELETE p');
    for (const constraint of (await session.run('SHOW CONSTRAINTS YIELD name')).records)
      await session.run(`DROP CONSTRAINT ${constraint.get('name')}`);
    return run;
  }
  const loop = async () => checkAndEmpty(await timed('baselines/neo4j-unwind.js', [folder, port], env));
  const grafink = async (round) => {
    const flags = [...socialConfig(folder, `state${round}`), '--target', `neo4j://127.0.0.1:${port}`];
    return checkAndEmpty(await timed('../bin/grafink', [...flags, '--json'], env));
  };

  try {
    // The first load also pays for the JVM's warming up, so it is not counted.
    await loop();
    const [plain, ours] = await medians(3, loop, grafink);
    show('A plain UNWIND loop', plain);
    show(
      `grafink, ${PEOPLE.toLocaleString('en')} nodes and ${(10 * PEOPLE).toLocaleString('en')} edges`,
      ours,
    );
    judge('Times the UNWIND loop', ours.seconds / plain.seconds, { atMost: 1 });
  } finally {
    await driver.close();
    await server.stop('SIGKILL');
  }
}
