// npm run server -- NAME [MINUTES]: installs a real server, runs it on loopback, and stops it on Ctrl-C or when the time is up.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const [name = '', minutes = '120'] = process.argv.slice(2);
const servers = fileURLToPath(new URL('servers', import.meta.url));
if (!existsSync(join(servers, `${name}.js`)) || !(Number(minutes) > 0)) {
  const names = readdirSync(servers).flatMap((file) => /^(.*)\.js$/.exec(file)?.[1] ?? []);
  console.error(`Usage: npm run server -- ${names.join('|')} [MINUTES]`);
  process.exit(2);
}

const folder = fileURLToPath(new URL(`../.servers/${name}`, import.meta.url));
const { start } = await import(`./servers/${name}.js`);
const server = await start({ folder, minutes: Number(minutes) + 1, hasUsualPorts: true });
console.log(
  `${server.description}\nIts data is in ${folder}. Ctrl-C stops it; so does the end of ${minutes} minutes.`,
);
await Promise.race([
  sleep(Number(minutes) * 60_000),
  ...['SIGINT', 'SIGTERM'].map((signal) => new Promise((resolve) => process.once(signal, resolve))),
]);
await server.stop();
process.exit(0);
