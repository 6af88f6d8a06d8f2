import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { grafink, judge, scaled, show } from '../measure.js';
import { expectGraph } from '../night.js';
import { socialConfig, writeSocialGraph } from '../social.js';

const PEOPLE = scaled(1_000_000, 10);
const ENDS = 'from { label = person, column = a }, to { label = person, column = b }';

export default async function (folder) {
  await writeSocialGraph(folder, PEOPLE);
  const path = (name) => join(folder, name);
  mkdirSync(path('changes'));
  writeFileSync(path('changes/none.csv'), 'a,b,since\n');
  writeFileSync(path('gone.csv'), 'id\n');
  const flags = socialConfig(
    folder,
    'state',
    `job.vertices += { label = person, path = gone.csv, key = id, mode = delete }
    job.edges += { label = knows, path = changes, ${ENDS} }`,
  );
  const first = await grafink(...flags);
  show('The first load: 1 million vertices, 10 million edges', first);
  const edges = readFileSync(path('knows.csv'), 'latin1');
  const [, one, other] = edges.split('\n', 3);
  const changed = (line) => line.replace(/\d+$/, '1900');
  const changes = {
    'One row appended to the large file': () => appendFileSync(path('knows.csv'), '1001,1000,2025\n'),
    'One edge changed within the large file': () =>
      writeFileSync(path('knows.csv'), `${edges.replace(one, changed(one))}1001,1000,2025\n`, 'latin1'),
    'One edge changed by a small file': () =>
      writeFileSync(path('changes/one.csv'), `a,b,since\n${changed(other)}\n`),
    'One vertex deleted': () => writeFileSync(path('gone.csv'), `id\n${1000 + PEOPLE / 2}\n`),
  };
  let count = 10 * PEOPLE + 1;
  for (const [title, change] of Object.entries(changes)) {
    change();
    const run = await grafink(...flags);
    count -= run.result.detachedEdges ?? 0;
    show(title, run);
    judge('Share of the first load', run.seconds / first.seconds, { atMost: 0.25 });
  }
  await expectGraph(flags, [PEOPLE - 1, count]);
}
