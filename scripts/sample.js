// Makes a week of alerts in sample/, loads them with conf/application.conf, and asks the graph a question.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { writeNight } from './nights.js';

const root = fileURLToPath(new URL('..', import.meta.url));

function grafink(...args) {
  console.log(`\n$ bin/grafink ${args.map((arg) => (arg.includes(' ') ? `'${arg}'` : arg)).join(' ')}`);
  execFileSync(process.execPath, ['bin/grafink', ...args], { cwd: root, stdio: 'inherit' });
}

console.log(
  'The sample is a week of made-up telescope alerts. Rules link them to each other, and to kinds of star.',
);
rmSync(join(root, 'sample'), { recursive: true, force: true });
for (const [i, rows] of [1400, 2100, 1800, 600, 2400, 2000, 1700].entries()) {
  await writeNight(join(root, 'sample/alerts'), `2024-03-0${i + 1}`, rows, { object: 'i % 1500' });
}
grafink('--config', 'conf/application.conf', '--startdate', '2024-03-01', '--duration', '7');
grafink(
  'query',
  '--config',
  'conf/application.conf',
  'MATCH (:alert)-[:satr]->(c) RETURN c.recipe AS recipe, c.equals AS type, count(*) AS alerts ORDER BY alerts DESC, type',
);
