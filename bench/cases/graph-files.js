import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { grafink, medians, scaled, show } from '../measure.js';
import { expectGraph } from '../night.js';
import { socialConfig, writeSocialGraph } from '../social.js';

const PEOPLE = scaled(100_000, 10);

/** One graph from plain tables, and then from each format that `export` writes. */
export default async function (folder) {
  await writeSocialGraph(folder, PEOPLE);
  const [tables] = await medians(3, (round) => grafink(...socialConfig(folder, `state${round}`)));
  show('100,000 vertices and 1 million edges from plain CSV tables', tables);
  for (const format of ['neo4j-admin', 'neptune', 'graphml', 'node-link', 'rdf']) {
    await grafink(
      'export',
      ...socialConfig(folder, 'state0'),
      '--format',
      format,
      '--out',
      join(folder, format),
    );
    const flags = ['--config', join(folder, `${format}.conf`)];
    writeFileSync(flags[1], `dataPath = ${format}-state\njob.graphs = [{ path = ${format} }]`);
    show(`The same from ${format}`, await grafink(...flags));
    await expectGraph(flags, [PEOPLE, 10 * PEOPLE]);
  }
}
