// The usual way to fill Neo4j: a constraint on the key, then UNWIND over one batch after another.
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import neo4j from 'neo4j-driver';

const BATCH_ROWS = 10_000;

const [folder, port] = process.argv.slice(2);
const { GRAFINK_NEO4J_USER: user, GRAFINK_NEO4J_PASSWORD: password } = process.env;
const driver = neo4j.driver(`bolt://127.0.0.1:${port}`, neo4j.auth.basic(user, password), {
  telemetryDisabled: true,
});
const session = driver.session({ database: 'neo4j' });

async function load(file, statement, rowOf) {
  let [rows, isHeader] = [[], true];
  for await (const line of createInterface({ input: createReadStream(join(folder, file)) })) {
    if (!isHeader) rows.push(rowOf(line.split(',')));
    isHeader = false;
    if (rows.length < BATCH_ROWS) continue;
    await session.run(statement, { rows });
    rows = [];
  }
  await session.run(statement, { rows });
}

const int = (text) => neo4j.int(Number(text));

await session.run('CREATE CONSTRAINT FOR (p:person) REQUIRE p.id IS UNIQUE');
await load('people.csv', 'UNWIND $rows AS row CREATE (p:person) SET p = row', ([id, name, age]) => ({
  id: int(id),
  name,
  age: int(age),
}));
await load(
  'knows.csv',
  'UNWIND $rows AS row MATCH (a:person {id: row.a}), (b:person {id: row.b}) CREATE (a)-[:knows {since: row.since}]->(b)',
  ([a, b, since]) => ({ a: int(a), b: int(b), since: int(since) }),
);
await driver.close();
