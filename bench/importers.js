// First loads through the vendors' importers. A server's start is never counted.
import { join } from 'node:path';
import { freePort } from '../scripts/servers/lib/process.js';
import { admin, PASSWORD } from '../scripts/servers/neo4j.js';
import { grafink, show } from './measure.js';
import { withNeo4j } from './neo4j.js';

export async function timeOf(work) {
  const started = performance.now();
  await work();
  return { seconds: (performance.now() - started) / 1000 };
}

/** The arguments of the importer in the summary of an offline load. */
export const importerArgs = ({ result }) => result.offline.command.split(' && ')[1].split(' ').slice(1);

export const totalOf = (steps) => ({
  seconds: Object.values(steps).reduce((total, { seconds }) => total + seconds, 0),
  megabytes: Math.max(steps.writing.megabytes, steps.accepting.megabytes),
  steps,
});

export function showSteps(title, run) {
  show(title, run);
  show('  planning, and writing the files', run.steps.writing);
  show('  the importer', run.steps.importing);
  show('  the next load, which checks and finishes it', run.steps.accepting);
}

/** Runs `neo4j-admin` with these arguments in `cwd`, for a new server whose data will be in `home`. */
export async function timeNeo4jImport(home, cwd, args) {
  await admin(home, ['dbms', 'set-initial-password', PASSWORD]);
  return timeOf(() => admin(home, args, { cwd, isShortLived: false }));
}

/** Loads a config offline into a new server in `home`. `check` gets that server, as from `withNeo4j`. */
export async function timeOfflineNeo4j(home, flags, check) {
  const [port, files] = [await freePort(), join(home, 'files')];
  const writing = await grafink(...flags, '--target', `neo4j://127.0.0.1:${port}`, '--offline', files);
  const importing = await timeNeo4jImport(home, files, importerArgs(writing));
  return withNeo4j(home, { port }, async (server) => {
    const accepting = await server.grafink(...flags);
    await check(server);
    return totalOf({ writing, importing, accepting });
  });
}
