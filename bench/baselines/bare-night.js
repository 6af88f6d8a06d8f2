// The least that a night can cost: two DuckDB statements and two LadybugDB COPYs. Prints the time of those four alone.
import { DuckDBInstance } from '@duckdb/node-api';
import { Connection, Database } from '@ladybugdb/core';

const [file, prefix] = process.argv.slice(2);
const duck = await (await DuckDBInstance.create()).connect();
const database = new Database(`${prefix}.lbug`);
const graph = new Connection(database);
await graph.query(`CREATE NODE TABLE alert(id INT64 PRIMARY KEY, objectId STRING, candid INT64, cdsxmatch STRING, roid INT32, rfscore DOUBLE, snn DOUBLE, jd DOUBLE, classtar FLOAT, magpsf FLOAT, rowkey STRING);
  CREATE REL TABLE exactmatch(FROM alert TO alert, propertyname STRING)`);

const started = performance.now();
await duck.run(`COPY (SELECT file_row_number + 1 AS id, objectId, candid, cdsxmatch, roid, rfscore, snn_snia_vs_nonia, candidate.jd, candidate.classtar, candidate.magpsf,
  objectId || '_' || candidate.jd AS rowkey FROM '${file}') TO '${prefix}-v.parquet'`);
await duck.run(
  `COPY (SELECT a.id AS src, b.id AS dst, 'objectId' AS propertyname FROM '${prefix}-v.parquet' a JOIN '${prefix}-v.parquet' b ON a.objectId = b.objectId AND a.id <> b.id) TO '${prefix}-e.parquet'`,
);
await graph.query(`COPY alert FROM '${prefix}-v.parquet'`);
await graph.query(`COPY exactmatch FROM '${prefix}-e.parquet'`);
console.log(JSON.stringify({ seconds: (performance.now() - started) / 1000 }));
await database.close();
