import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { grafink, scaled, show } from '../measure.js';
import { expectGraph } from '../night.js';

const MANY = scaled(1500);

const range = (length, item) => Array.from({ length }, (_, i) => item(i));

export default async function (folder) {
  async function load(title, name, files, rows) {
    mkdirSync(join(folder, name));
    files.forEach((text, i) => writeFileSync(join(folder, name, `${i}.csv`), text));
    const flags = ['--config', join(folder, `${name}.conf`)];
    writeFileSync(
      flags[1],
      `idManager.spark.dataPath = ${name}-state, job.vertices = [{ label = row, path = ${name}, key = id }]`,
    );
    show(title, await grafink(...flags));
    await expectGraph(flags, [rows]);
  }
  const rows = range(20, (row) => [row, ...range(MANY, (i) => (i % 2 ? row * i : `t${i}`))]);
  await load(
    '20 rows of 1,500 columns',
    'wide',
    [[['id', ...range(MANY, (i) => `c${i}`)], ...rows].join('\n')],
    20,
  );
  await load(
    '1,500 files of one row',
    'many',
    range(MANY, (i) => `id,name,score,day\n${i},n${i},${i}.5,2024-01-01\n`),
    MANY,
  );
}
