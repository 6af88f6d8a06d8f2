import assert from 'node:assert/strict';
import { join } from 'node:path';
import { duckdb, quoted } from '../../scripts/nights.js';
import { showSteps, timeNeo4jImport, timeOfflineNeo4j } from '../importers.js';
import { counted, judge, medians, scaled, show } from '../measure.js';
import { socialConfig, writeSocialGraph } from '../social.js';

const PEOPLE = scaled(200_000, 10);

export default async function (folder) {
  await writeSocialGraph(folder, PEOPLE);
  const path = (name) => quoted(join(folder, name));
  await duckdb(`COPY (SELECT id AS "id:ID", name, age AS "age:long" FROM ${path('people.csv')}) TO ${path('nodes.csv')};
    COPY (SELECT a AS ":START_ID", b AS ":END_ID", since AS "since:long" FROM ${path('knows.csv')}) TO ${path('edges.csv')}`);
  const [{ total }] = await duckdb(`SELECT sum(a * b % 1000003 * since) AS total FROM ${path('knows.csv')}`);
  const files = [
    '--id-type=integer',
    `--nodes=person=${join(folder, 'nodes.csv')}`,
    `--relationships=knows=${join(folder, 'edges.csv')}`,
  ];
  const bare = (round) =>
    timeNeo4jImport(join(folder, `bare${round}`), folder, ['database', 'import', 'full', 'neo4j', ...files]);
  const offline = (round) =>
    timeOfflineNeo4j(
      join(folder, `server${round}`),
      socialConfig(folder, `state${round}`),
      async ({ rows }) => {
        const [found] = await rows(
          'MATCH (a)-[k:knows]->(b) RETURN count(*), sum(a.id * b.id % 1000003 * k.since)',
        );
        assert.deepEqual(found.map(String), [10 * PEOPLE, total].map(String));
      },
    );
  const [theirs, ours] = await medians(3, bare, offline);
  show(`neo4j-admin, ${counted(PEOPLE)} nodes and ${counted(10 * PEOPLE)} edges`, theirs);
  showSteps('grafink --offline', ours);
  judge('Times neo4j-admin', ours.seconds / theirs.seconds, { atMost: 1.3 });
}
