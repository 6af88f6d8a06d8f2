import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { writeTable } from '../engines/duckdb/writing.js';
import { REJECTED_COLUMNS } from '../reader/rejections.js';
import type { Session } from './session.js';

/** Writes a run's bad rows where a person can open them, and returns the file's path. */
export async function writeRejectedFile(
  { engine, ledger }: Session,
  run: number,
  sql: string,
): Promise<string> {
  const file = join(ledger.dataPath, 'rejected', `run-${String(run).padStart(6, '0')}.csv`);
  await mkdir(dirname(file), { recursive: true });
  await writeTable(engine, { sql, columns: REJECTED_COLUMNS }, file, { format: 'csv' });
  return file;
}
