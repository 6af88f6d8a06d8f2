import { createHash } from 'node:crypto';
import { createReadStream, type Stats, statSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { basename, dirname, join, relative, sep } from 'node:path';
import { withoutLogin } from '../../config/addresses.js';
import { entriesOf } from '../../support/durable.js';
import { messageOf, Refusal } from '../../support/errors.js';
import { isUri } from '../../support/text.js';
import { listDays } from './day-listing.js';
import { inOrder, isHidden, isInVisibleFolders, type ListedFile, type Store } from './store.js';

function statsOf(absolute: string): Stats {
  try {
    return statSync(absolute);
  } catch (error) {
    throw new Refusal(`Cannot read ${absolute}: ${messageOf(error)}`);
  }
}

/** Undefined for a folder. */
function fileAt(absolute: string, path: string): ListedFile | undefined {
  const stats = statsOf(absolute);
  if (stats.isFile()) return { absolute, path, size: stats.size, modified: stats.mtimeMs };
  // A file is read more than once, and opening a pipe waits for a writer.
  if (!stats.isDirectory())
    throw new Refusal(`Cannot read ${absolute}: it is a pipe or a device. Save its rows in a file first.`);
  return undefined;
}

/** A folder may hold ten years of daily files. The blocking `stat`, with no promise for each, is several times as fast. */
async function filesAt(
  root: string,
  absolute: string,
  path = relative(root, absolute).split(sep).join('/'),
): Promise<ListedFile[]> {
  const file = fileAt(absolute, path);
  if (file) return [file];
  const [folder, prefix] = [join(absolute, sep), path === '' ? '' : `${path}/`];
  const files: ListedFile[] = [];
  for (const name of (await entriesOf(absolute)).filter((one) => !isHidden(one))) {
    const entry = fileAt(folder + name, prefix + name);
    for (const one of entry ? [entry] : await filesAt(root, folder + name, prefix + name)) files.push(one);
  }
  return files;
}

function checkIsLocal(path: string): string {
  if (!isUri(path)) return path;
  const hint = /^s3[an]:/i.test(path) ? ' Grafink reads the same bucket by itself as s3://.' : '';
  throw new Refusal(
    `${withoutLogin(path)} is no path of this machine, so only Spark can read it, in a load with --master.${hint}`,
  );
}

const exists = (path: string): Promise<boolean> =>
  stat(checkIsLocal(path)).then(
    () => true,
    () => false,
  );

const isFolder = (path: string): Promise<boolean> =>
  stat(checkIsLocal(path)).then(
    (stats) => stats.isDirectory(),
    () => false,
  );

async function listFolder(folder: string): Promise<ListedFile[]> {
  const names = (await isFolder(folder)) ? await entriesOf(folder) : [];
  return inOrder(
    names.flatMap((path) => {
      const absolute = join(folder, path);
      const stats = statSync(absolute, { throwIfNoEntry: false });
      return stats?.isFile() ? [{ absolute, path, size: stats.size, modified: stats.mtimeMs }] : [];
    }),
  );
}

async function listTable(pattern: string): Promise<{ root: string; files: ListedFile[] }> {
  const stats = await stat(checkIsLocal(pattern)).catch(() => undefined);
  if (stats) {
    const root = stats.isDirectory() ? pattern : dirname(pattern);
    return { root, files: inOrder(await filesAt(root, pattern)) };
  }
  // The part that exists is taken as it is, so a folder may have brackets in its name.
  let root = dirname(pattern);
  while (!(await exists(root))) root = dirname(root);
  const { glob } = await import('tinyglobby');
  const written = relative(root, pattern).split(sep).join('/');
  const matches = await glob(written, {
    cwd: root,
    absolute: true,
    onlyFiles: false,
    expandDirectories: false,
  });
  const isVisible = (match: string): boolean =>
    !isHidden(basename(match)) && isInVisibleFolders(relative(root, match).split(sep).slice(0, -1), written);
  const files = await Promise.all(matches.filter(isVisible).map((match) => filesAt(root, match)));
  return { root, files: inOrder([...new Map(files.flat().map((file) => [file.path, file])).values()]) };
}

async function digestOf(
  path: string,
  bytes = Infinity,
): Promise<{ hash: string; lastByte?: number | undefined }> {
  const hash = createHash('sha256');
  let lastByte: number | undefined;
  try {
    for await (const chunk of createReadStream(path, {
      highWaterMark: 4 << 20,
      end: bytes - 1,
    }) as AsyncIterable<Buffer>) {
      hash.update(chunk);
      lastByte = chunk.at(-1);
    }
  } catch (error) {
    throw new Refusal(`Cannot read ${path}: ${messageOf(error)}`);
  }
  return { hash: hash.digest('hex'), lastByte };
}

export const disk: Store = {
  listTable,
  listDays: async (base, days) => listDays({ namesIn: entriesOf, filesAt, join }, checkIsLocal(base), days),
  listFolder,
  exists,
  isFolder,
  head: (path, bytes) =>
    buffer(createReadStream(path, { end: bytes - 1 })).catch((error: unknown) => {
      throw new Refusal(`Cannot read ${path}: ${messageOf(error)}`);
    }),
  withCopy: (path, use) => use(path),
  hashOf: async (path) => (await digestOf(path)).hash,
  async hashOfLines(path, bytes) {
    const { hash, lastByte } = await digestOf(path, bytes);
    return lastByte === 0x0a ? hash : undefined;
  },
};
