// A night's similarity edges as GraphAr chunks, by bare DuckDB statements. Prints their time alone.
import { mkdirSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';

const CHUNK = 4_194_304;
const [file, folder, memory, mode] = process.argv.slice(2);
for (const name of ['vertex', 'adj_list', 'value', 'offset'])
  mkdirSync(`${folder}/${name}`, { recursive: true });
const duck = await (
  await DuckDBInstance.create(':memory:', { temp_directory: `${folder}/spill`, memory_limit: memory })
).connect();
const copy = (sql, name) =>
  duck.run(`COPY (${sql}) TO '${folder}/${name}' (FORMAT parquet, WRITE_BLOOM_FILTER false)`);

const terms = ['score', 'class', 'object', 'asteroid'];
const matches = (term) => `coalesce(a.${term} = b.${term}, FALSE)`;
const value = ['rf', 'snn', 'class', 'object', 'asteroid']
  .map((term) => `${matches(term)}::INTEGER`)
  .join(' + ');
const joins = terms.map(
  (
    term,
    i,
  ) => `SELECT a.i AS src, b.i AS dst, ${value} AS value FROM terms a JOIN terms b ON a.${term} = b.${term}
    WHERE ${['a.i <> b.i', ...terms.slice(0, i).map((earlier) => `NOT ${matches(earlier)}`)].join(' AND ')}`,
);

const started = performance.now();
await copy(
  `SELECT file_row_number AS _graphArVertexIndex, objectId, candid, cdsxmatch, roid, rfscore, snn_snia_vs_nonia, candidate.jd,
    candidate.classtar, candidate.magpsf, objectId || '_' || candidate.jd AS rowkey FROM '${file}'`,
  'vertex/chunk0',
);
await duck.run(`CREATE TABLE terms AS SELECT file_row_number::INTEGER AS i, nullif(rfscore > 0.9, FALSE) AS rf,
  nullif(snn_snia_vs_nonia > 0.9, FALSE) AS snn, nullif(rfscore > 0.9 AND snn_snia_vs_nonia > 0.9, FALSE) AS score,
  nullif(cdsxmatch, 'Unknown') AS class, objectId AS object, nullif(roid > 1, FALSE) AS asteroid FROM '${file}'`);
const derived = `(${joins.join(' UNION ALL ')})`;
// A sort that a UNION ALL feeds fails rather than spill, so in little memory the edges are stored first.
if (mode === 'stored') await duck.run(`CREATE TABLE unsorted AS FROM ${derived}`);
const { rowsChanged: edges } = await duck.run(`CREATE TABLE edges (src INTEGER, dst INTEGER, value INTEGER);
  INSERT INTO edges FROM ${mode === 'stored' ? 'unsorted' : derived} ORDER BY src, dst, value`);
for (let chunk = 0; chunk * CHUNK < edges; chunk++) {
  const rows = `FROM edges WHERE rowid >= ${chunk * CHUNK} AND rowid < ${(chunk + 1) * CHUNK}`;
  await copy(
    `SELECT src::BIGINT AS _graphArSrcIndex, dst::BIGINT AS _graphArDstIndex ${rows}`,
    `adj_list/chunk${chunk}`,
  );
  await copy(`SELECT value ${rows}`, `value/chunk${chunk}`);
}
await copy(
  `SELECT coalesce(sum(degree) OVER (ORDER BY range ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0)::BIGINT AS _graphArOffset
   FROM range((SELECT count(*) + 1 FROM terms)) LEFT JOIN (SELECT src, count(*) AS degree FROM edges GROUP BY src) ON src = range ORDER BY range`,
  'offset/chunk0',
);
console.log(JSON.stringify({ seconds: (performance.now() - started) / 1000, edges }));
