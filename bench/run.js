// npm run bench [-- CASE…]: runs each case beside its baseline, checks the graph, and prints the ratio.
import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { SCALE } from './measure.js';

const all = readdirSync(new URL('cases', import.meta.url)).map((file) => file.replace(/\.js$/, ''));
const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !all.includes(name));
if (unknown) {
  console.error(`There is no case "${unknown}". The cases are ${all.join(', ')}.`);
  process.exit(2);
}

console.log(
  `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`,
);
if (SCALE !== 1)
  console.log(`The data has ${SCALE} times its full size, which the titles and goals are for.`);
const scratch = mkdtempSync(join(tmpdir(), 'grafink-bench-'));
try {
  for (const name of wanted.length > 0 ? wanted : all) {
    const folder = join(scratch, name);
    mkdirSync(folder);
    console.log(`\n${name}`);
    const started = performance.now();
    await (await import(`./cases/${name}.js`)).default(folder);
    rmSync(folder, { recursive: true });
    console.log(`  The case took ${Math.round((performance.now() - started) / 1000)} s in all.`);
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
