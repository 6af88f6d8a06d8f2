import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { startGrafink } from './cli.js';
import { folderWith, ROOT } from './folders.js';

/** It takes Linux, and leave to make a user namespace. The mount is seen by no other process. */
export const canFillDisk =
  spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'small', folderWith()]).status === 0;

export const itOnFullDisk = (title, body) =>
  canFillDisk ? it(title, body) : it.skip(`${title} (skipped: "unshare -rm" cannot mount here)`, body);

/** Runs a command line while `folders` share a disk that has only so much room. */
export function runOnSmallDisk(args, folders, freeKilobytes) {
  const script = join(ROOT, 'test/support/small-disk.sh');
  return startGrafink(args, {
    through: ['unshare', '-rm', 'sh', script, String(freeKilobytes), folderWith(), ...folders, '--'],
  }).ended;
}

/** Runs a command line under a limit on the size of each file, which cuts writes short as a quota does. */
export const runUnderFileLimit = (args, blocks) =>
  startGrafink(args, { through: ['sh', '-c', `ulimit -f ${blocks} && exec "$@"`, 'sh'] }).ended;
