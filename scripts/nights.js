import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';

export const quoted = (text) => `'${text.replaceAll("'", "''")}'`;

/** Runs SQL on a DuckDB of its own, and returns the last statement's rows. */
export async function duckdb(sql) {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  try {
    return (await connection.runAndReadAll(sql)).getRowObjectsJS();
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

export function dayFolder(base, day) {
  const [year, month, date] = day.split('-');
  const folder = join(base, `year=${year}`, `month=${month}`, `day=${date}`);
  mkdirSync(folder, { recursive: true });
  return folder;
}

/**
 * Writes a night of made-up alerts, the same every time. `object` and `score` are SQL over the row's number `i`:
 * by default each object is seen three times that night, which gives two `exactmatch` edges for each row.
 */
export async function writeNight(base, day, rows, { object, score } = {}) {
  const night = Date.parse(day) / 86_400_000;
  const uniform = (salt) => `(hash(i * 7 + ${salt} + ${night}::BIGINT * 1000000007) % 1000000 / 1000000)`;
  const file = join(dayFolder(base, day), 'part-00000.parquet');
  await duckdb(`COPY (SELECT
      'ZTF' || (${object ?? `${night}::BIGINT * 100000000 + i // 3`}) AS objectId,
      ${night}::BIGINT * 100000000000000 + i AS candid,
      CASE i % 20 WHEN 0 THEN 'RRLyr' WHEN 1 THEN 'QSO' WHEN 2 THEN 'Star' ELSE 'Unknown' END AS cdsxmatch,
      CASE WHEN i % 50 = 3 THEN 3 ELSE 0 END AS roid,
      (${score ?? uniform(1)})::DOUBLE AS rfscore,
      (${score ?? uniform(2)})::DOUBLE AS snn_snia_vs_nonia,
      { jd: round(2440587.6::DOUBLE + ${night} + i / ${rows} / 4, 7), classtar: ${uniform(3)}::FLOAT, magpsf: (14 + 7 * ${uniform(4)})::FLOAT } AS candidate
    FROM range(${rows}) t(i)) TO ${quoted(file)} (FORMAT parquet)`);
  return file;
}
