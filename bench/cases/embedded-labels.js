import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { duckdb, quoted } from '../../scripts/nights.js';
import { grafink, judge, medians, scaled, show } from '../measure.js';
import { writeSocialGraph } from '../social.js';

const [PEOPLE, LABELS] = [scaled(100_000, 10), 50];

export default async function (folder) {
  await writeSocialGraph(folder, PEOPLE);
  const [from, to] = ['knows.csv', 'links.csv'].map((name) => quoted(join(folder, name)));
  await duckdb(`COPY (SELECT *, 'kind' || hash(a, b) % ${LABELS} AS kind FROM ${from}) TO ${to}`);
  const load = (name, label) => async (round) => {
    const flags = ['--config', join(folder, `${name}.conf`)];
    writeFileSync(
      flags[1],
      `dataPath = ${name}${round}
      job.vertices = [{ label = person, path = people.csv, key = id }]
      job.edges = [{ ${label}, path = links.csv, from { label = person, column = a }, to { label = person, column = b } }]`,
    );
    const run = await grafink(...flags);
    const { labels } = (await grafink('verify', ...flags)).result;
    assert.equal(
      labels.reduce((total, { expected }) => total + expected, 0),
      11 * PEOPLE,
    );
    return run;
  };
  const [one, many] = await medians(3, load('one', 'label = link'), load('many', 'label.column = kind'));
  show('A million edges of one label', one);
  show(`The same file as ${LABELS} labels`, many);
  judge('Times the time', many.seconds / one.seconds, { atMost: 2 });
}
