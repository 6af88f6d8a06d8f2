import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { duckdb, quoted } from '../scripts/nights.js';

/** Writes people.csv and knows.csv: ten edges for each person, in no order, most of them to a few popular people. */
export async function writeSocialGraph(folder, people) {
  const idOf = (n) => `(${n}) * 7919 % ${people} + 1000`;
  const target = `floor(pow(hash(i) % 1000003 / 1000003, 2) * ${people / 10})::BIGINT * 10 + i // ${people}`;
  await duckdb(`COPY (SELECT ${idOf('i')} AS id, 'Person ' || hash(i) % 100000 AS name, 18 + i % 70 AS age FROM range(${people}) t(i)) TO ${quoted(join(folder, 'people.csv'))};
    COPY (SELECT ${idOf(`i % ${people}`)} AS a, ${idOf(target)} AS b, 1990 + i % 35 AS since FROM range(${10 * people}) t(i)) TO ${quoted(join(folder, 'knows.csv'))}`);
}

/** Writes a config for those files, and returns its flags. */
export function socialConfig(folder, state, more = '') {
  const file = join(folder, `${state}.conf`);
  writeFileSync(
    file,
    `idManager.spark.dataPath = ${state}
    job.vertices = [{ label = person, path = people.csv, key = id }]
    job.edges = [{ label = knows, path = knows.csv, from { label = person, column = a }, to { label = person, column = b } }]
    ${more}`,
  );
  return ['--config', file];
}
