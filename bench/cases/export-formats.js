import assert from 'node:assert/strict';
import { join } from 'node:path';
import { grafink, judge, scaled, show } from '../measure.js';
import { socialConfig, writeSocialGraph } from '../social.js';

const PEOPLE = scaled(1_000_000, 10);

export default async function (folder) {
  await writeSocialGraph(folder, PEOPLE);
  const flags = socialConfig(folder, 'state');
  await grafink(...flags);
  for (const format of ['csv', 'graphml', 'node-link', 'neo4j-admin', 'neptune', 'rdf']) {
    const run = await grafink('export', ...flags, '--format', format, '--out', join(folder, 'out'));
    assert.equal(
      run.result.files.reduce((rows, file) => rows + file.rows, 0),
      11 * PEOPLE,
    );
    show(`Export of 11 million elements as ${format}`, run);
    judge('  peak memory, MB', run.megabytes, { atMost: 2000 });
  }
}
