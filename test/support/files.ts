import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { duckdb, quoted } from '../../scripts/nights.js';

export { duckdb, quoted };

export async function writeParquet(path, sql) {
  mkdirSync(dirname(path), { recursive: true });
  await duckdb(`COPY (${sql}) TO ${quoted(path)} (FORMAT parquet)`);
}

/** The path of a file in a day's folder of January 2024, below `data`. */
export const inDay = (day, name = 'part.parquet') =>
  `data/year=2024/month=01/day=${String(day).padStart(2, '0')}/${name}`;

export const onDays = (first, duration = 1) => [
  '--startdate',
  `2024-01-${String(first).padStart(2, '0')}`,
  '--duration',
  duration,
];

export const lines = (count, line) => Array.from({ length: count }, (_, i) => `${line(i)}\n`).join('');
