import { open, readdir, readFile, rename, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf, Failure, messageOf } from './errors.js';

async function flush(path: string): Promise<void> {
  const handle = await open(path, 'r');
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Forces a file, or a folder with all it holds, onto the disk. With `isShallow`, only the folder's list of names. */
export async function flushTree(path: string, { isShallow = false } = {}): Promise<void> {
  if (!isShallow && (await stat(path)).isDirectory()) {
    await Promise.all((await readdir(path)).map((entry) => flushTree(join(path, entry))));
  }
  await flush(path);
}

/** After a crash or a power cut, `to` is either as it was or wholly replaced. */
export async function renameDurably(from: string, to: string): Promise<void> {
  await flushTree(from);
  await rename(from, to);
  await flush(dirname(to));
}

export async function writeJsonDurably(path: string, value: unknown): Promise<void> {
  const draft = `${path}.draft`;
  const handle = await open(draft, 'w');
  try {
    await handle.writeFile(`${JSON.stringify(value, null, 1)}\n`);
  } finally {
    await handle.close();
  }
  await renameDurably(draft, path);
}

/** Reads a file that we wrote ourselves; undefined if it does not exist. */
export async function readOwnJson<T>(path: string): Promise<T | undefined> {
  try {
    return JSON.parse(await readFile(path, 'utf8')) as T;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw new Failure(
      `Cannot read ${path}: ${messageOf(error)}. If it is damaged, restore it from a backup.`,
    );
  }
}

/** A folder's entries in order; none if it does not exist. */
export async function entriesOf(folder: string): Promise<string[]> {
  try {
    return (await readdir(folder)).sort();
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return [];
    throw error;
  }
}
