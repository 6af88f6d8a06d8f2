import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { Failure } from '../support/errors.js';
import { tryLockFile } from '../support/lock.js';

/** Makes this process the ledger's one writer, and returns the release. */
export function lockLedger(folder: string): () => void {
  const path = join(folder, 'lock');
  const release = tryLockFile(path);
  // A first load that is refused removes its ledger again, and a lock on that removed file protects nothing.
  if (!release || !existsSync(path)) {
    release?.();
    const holder = (existsSync(path) && readFileSync(path, 'utf8').trim()) || 'another process';
    throw new Failure(
      `The ledger ${folder} is in use by ${holder}. Run the command again when that has finished.`,
    );
  }
  try {
    writeFileSync(path, `process ${process.pid} on ${hostname()}, since ${new Date().toISOString()}\n`);
  } catch (error) {
    release();
    throw error;
  }
  return release;
}
