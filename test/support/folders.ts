import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = resolve(dirname(fileURLToPath(import.meta.url)), '../..');
export const SHARED = resolve(ROOT, '../shared/data');

const parent = mkdtempSync(join(tmpdir(), 'grafink-test-'));
process.on('exit', () => rmSync(parent, { recursive: true, force: true }));

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

/** A new folder with these files in it, removed when the tests end. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(parent, 'case-'));
  writeFiles(folder, files);
  return folder;
}

/** Like `describe`, but skipped by name where the public data sets are not beside the checkout. */
export function describeWithData(title, body) {
  if (existsSync(SHARED)) describe(title, body);
  else describe.skip(`${title} (skipped: ../shared/data is absent)`, body);
}
