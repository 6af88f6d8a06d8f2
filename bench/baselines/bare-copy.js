// Two LadybugDB COPYs straight from the CSV files. Prints the time of those two alone.
import { Connection, Database } from '@ladybugdb/core';

const [folder, path] = process.argv.slice(2);
const database = new Database(path);
const graph = new Connection(database);
await graph.query(
  'CREATE NODE TABLE person(id INT64 PRIMARY KEY, name STRING, age INT64); CREATE REL TABLE knows(FROM person TO person, since INT64)',
);

const started = performance.now();
await graph.query(`COPY person FROM '${folder}/people.csv' (header = true)`);
await graph.query(`COPY knows FROM '${folder}/knows.csv' (header = true)`);
console.log(JSON.stringify({ seconds: (performance.now() - started) / 1000 }));
await database.close();
