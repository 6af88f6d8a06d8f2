import { appendFileSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { grafink, judge, scaled, show } from '../measure.js';

const rows = (from, count, row) => Array.from({ length: count }, (_, i) => `${row(from + i)}\n`).join('');
const day = (i) => `2020-01-${String((i % 28) + 1).padStart(2, '0')}`;

function writeGigabyte(path, header, row) {
  writeFileSync(path, `${header}\n`);
  for (let from = 0; statSync(path).size < scaled(2 ** 30); from += 500_000)
    appendFileSync(path, rows(from, 500_000, row));
  return path;
}

/** 100 tables of 10,000 rows, each of which refers to the one before. Every id fits every table. */
function writeTables(folder) {
  const nameOf = (i) =>
    `thing${[...String(i % 100).padStart(2, '0')].map((digit) => 'bcdfghklmn'[digit]).join('')}o`;
  mkdirSync(folder);
  for (let table = 100; table < 200; table++) {
    const [own, other] = [nameOf(table), nameOf(table - 1)];
    const body = rows(0, 10_000, (i) => `${i},${own} ${i},${(i * 7) % 5000},${(i % 97) / 4},${day(i)}`);
    writeFileSync(join(folder, `${own}s.csv`), `${own}_id,name,${other}_id,score,day\n${body}`);
  }
  return folder;
}

export default async function (folder) {
  const order = (i) =>
    `${i},${(i * 31) % 90_001},${(i * 17) % 5003},${day(i)},${(i % 9973) / 4},note ${(i * 13) % 100_003}`;
  const inputs = [
    ['100 files', () => writeTables(join(folder, 'tables')), 200],
    [
      'a table of 1 GB',
      () =>
        writeGigabyte(join(folder, 'orders.csv'), 'order_id,customer_id,product_id,day,amount,note', order),
      5,
    ],
    [
      'an edge list of 1 GB',
      () => writeGigabyte(join(folder, 'links.txt'), '# links', (i) => `${i >> 3} ${(i * 7919) % 3_000_017}`),
      2,
    ],
  ];
  for (const [title, write, labels] of inputs) {
    const run = await grafink('init', write());
    if (run.result.labels.length !== labels)
      throw new Error(`init found ${run.result.labels.length} labels in ${title}, not ${labels}.`);
    show(`init on ${title}`, run);
    judge('Seconds', run.seconds, { atMost: 30 });
    judge('Peak memory, MB', run.megabytes, { atMost: 1000 });
  }
}
