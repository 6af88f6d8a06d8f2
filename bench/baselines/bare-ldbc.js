// A LadybugDB COPY straight from each CSV file of the LDBC-like graph. Prints the time of those alone, and each label's size.
import { Connection, Database } from '@ladybugdb/core';

const TYPES = { string: 'STRING', long: 'INT64', date: 'DATE', timestamp: 'TIMESTAMP' };

const [tables, file] = process.argv.slice(2);
const { vertices, edges } = JSON.parse(tables);
const database = new Database(file);
const graph = new Connection(database);

const columnsOf = ({ properties }) => properties.map(([name, type]) => `\`${name}\` ${TYPES[type]}`);
const edgeLabels = new Set(edges.map(({ label }) => label));
for (const table of vertices)
  await graph.query(`CREATE NODE TABLE \`${table.label}\`(id INT64 PRIMARY KEY, ${columnsOf(table)})`);
for (const label of edgeLabels) {
  const parts = edges.filter((table) => table.label === label);
  const ends = parts.map(({ from, to }) => `FROM \`${from}\` TO \`${to}\``);
  await graph.query(`CREATE REL TABLE ${label}(${[...ends, ...columnsOf(parts[0])]})`);
}

const started = performance.now();
for (const { label, path, from, to } of [...vertices, ...edges]) {
  const ends = from ? `, from = '${from}', to = '${to}'` : '';
  await graph.query(`COPY \`${label}\` FROM '${path}' (header = true, auto_detect = false${ends})`);
}
const seconds = (performance.now() - started) / 1000;

const counts = {};
const count = async (pattern) =>
  (await (await graph.query(`MATCH ${pattern} RETURN count(*) AS n`)).getNext()).n;
for (const { label } of vertices) counts[label] = await count(`(:\`${label}\`)`);
for (const label of edgeLabels) counts[label] = await count(`()-[:${label}]->()`);
console.log(JSON.stringify({ seconds, counts }));
await database.close();
