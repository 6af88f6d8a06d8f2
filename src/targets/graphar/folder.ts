import { existsSync, lstatSync, realpathSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { entriesOf } from '../../support/durable.js';
import { Refusal } from '../../support/errors.js';

export const YAML = /\.ya?ml$/i;
const GRAPH_FILE = /(^|\.)graph\.ya?ml$/i;

/** A short name for files, whatever the text. */
export const slug = (text: string): string =>
  [...text.replace(/[^\p{L}\p{N}_-]/gu, '_')].slice(0, 24).join('');

export const graphNameOf = (file: string): string =>
  basename(file).replace(GRAPH_FILE, '').replace(YAML, '') || 'graph';

/** `path` is a graph's folder or its graph file, and need not exist. */
export function folderOf(path: string): string {
  return YAML.test(path) && !existsSync(`${path}${sep}`) ? dirname(path) : path;
}

export async function graphFilesIn(folder: string): Promise<string[]> {
  return (await entriesOf(folder)).filter((name) => GRAPH_FILE.test(name)).map((name) => join(folder, name));
}

/** The graph file that `path` means, or the one that a new graph there gets. */
export async function graphFileOf(path: string): Promise<string> {
  if (folderOf(path) !== path) return path;
  if ((await stat(path).catch(() => undefined))?.isFile())
    throw new Refusal(`${path} is neither a folder nor a GraphAr graph file, whose name ends in .yml.`);
  const files = await graphFilesIn(path);
  if (files.length > 1) {
    throw new Refusal(
      `${path} holds several graphs. Give the path of one: ${files.map((file) => basename(file)).join(', ')}.`,
    );
  }
  return files[0] ?? join(path, `${slug(basename(path)) || 'graph'}.graph.yml`);
}

/** Every write replaces a YAML file. */
export async function versionOf(path: string): Promise<string> {
  const folder = folderOf(path);
  const stamps = (await entriesOf(folder))
    .filter((name) => YAML.test(name))
    .map(async (name) => {
      const found = await stat(join(folder, name)).catch(() => undefined);
      return `${name}:${found?.ino}:${found?.size}:${found?.mtimeMs}`;
    });
  return (await Promise.all(stamps)).join();
}

export function isBelow(folder: string, path: string): boolean {
  const steps = relative(folder, path);
  return steps !== '..' && !steps.startsWith(`..${sep}`) && !isAbsolute(steps);
}

/** Like `isBelow` for a folder that exists, after following every symbolic link on the way. */
export function isReallyBelow(folder: string, path: string): boolean {
  if (!isBelow(folder, path)) return false;
  let nearest = path;
  while (!lstatSync(nearest, { throwIfNoEntry: false })) nearest = dirname(nearest);
  return existsSync(nearest) && isBelow(realpathSync(folder), realpathSync(nearest));
}
