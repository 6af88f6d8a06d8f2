import assert from 'node:assert/strict';
import neo4j from 'neo4j-driver';
import { start } from '../scripts/servers/neo4j.js';
import { timed, withServerCpu } from './measure.js';

/**
 * Starts Neo4j on the data in `folder`, with the `options` of `start`, and stops it after `work`. That gets the server,
 * with its login as `env`, `rows(cypher)`, and `grafink(...args)`, which times the command against it.
 */
export async function withNeo4j(folder, options, work) {
  const server = await start({ folder, minutes: 30, heap: '2g', ...options });
  const { port, user, password } = server;
  const env = { GRAFINK_NEO4J_USER: user, GRAFINK_NEO4J_PASSWORD: password };
  const driver = neo4j.driver(`bolt://127.0.0.1:${port}`, neo4j.auth.basic(user, password), {
    telemetryDisabled: true,
    useBigInt: true,
  });
  const session = driver.session({ database: 'neo4j' });
  const target = ['--target', `neo4j://127.0.0.1:${port}`];
  try {
    // A new server is slow to give its first answer, which belongs to its start.
    await session.run('RETURN 1');
    return await work({
      ...server,
      env,
      rows: async (cypher) => (await session.run(cypher)).records.map((row) => [...row.values()]),
      grafink: (...args) => withServerCpu(() => timed('../bin/grafink', [...args, ...target, '--json'], env)),
    });
  } finally {
    await driver.close();
    await server.stop('SIGKILL');
  }
}

/** Deletes the graph and its constraints, which leaves a server that is empty and warm. */
export async function emptyNeo4j({ rows }) {
  await rows('MATCH ()-[edge]->() CALL (edge) { DELETE edge } IN TRANSACTIONS OF 50000 ROWS');
  await rows('MATCH (node) CALL (node) { DELETE node } IN TRANSACTIONS OF 50000 ROWS');
  for (const [name] of await rows('SHOW CONSTRAINTS YIELD name')) await rows(`DROP CONSTRAINT ${name}`);
}

/** Checks that the graph has just these labels, with these numbers of elements. */
export async function expectCounts({ rows }, counts) {
  const found = {};
  const count = async (pattern) => Number((await rows(`MATCH ${pattern} RETURN count(*)`))[0][0]);
  for (const [label] of await rows('CALL db.labels()')) found[label] = await count(`(:${label})`);
  for (const [type] of await rows('CALL db.relationshipTypes()'))
    found[type] = await count(`()-[:${type}]->()`);
  assert.deepEqual(found, counts);
}
