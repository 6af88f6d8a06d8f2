import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { start } from '../../scripts/servers/postgres.js';
import { grafink, judge, medians, scaled, show } from '../measure.js';
import { expectGraph } from '../night.js';

const ROWS = scaled(5_000_000, 2);

const people = (table, rows) => `
  CREATE TABLE ${table} AS
  SELECT i::bigint AS id, 'Person ' || md5(i::text) AS name, (i % 90)::int AS age, i / 7.0::float8 AS score,
    (i % 100000 / 100.0)::numeric(10, 2) AS balance, timestamptz '2020-01-01Z' + i * interval '1.5 s' AS updated_at
  FROM generate_series(1, ${rows}) i;
  VACUUM ANALYZE ${table};`;

export default async function (folder) {
  const server = await start({ folder: join(folder, 'server'), minutes: 60 });
  const database = `database = "postgres://${server.user}:${server.password}@127.0.0.1:${server.port}/postgres"`;
  const config = (name, origin) => {
    const file = join(folder, `${name}.conf`);
    writeFileSync(
      file,
      `idManager.spark.dataPath = ${name}\njob.vertices = [{ label = person, key = id, ${origin} }]`,
    );
    return ['--config', file];
  };
  const direct = (name, table, more = '') => config(name, `${database}, table = ${table}, ${more}`);
  try {
    server.sql(people('people', ROWS) + people('fewer', ROWS / 2));
    const [byHand, ours] = await medians(
      3,
      async (round) => {
        const started = performance.now();
        server.sql(`\\copy people TO '${join(folder, 'people.csv')}' CSV HEADER`);
        const run = await grafink(...config(`csv${round}`, 'path = people.csv'));
        return { ...run, seconds: (performance.now() - started) / 1000 };
      },
      (round) => grafink(...direct(`direct${round}`, 'people')),
    );
    await expectGraph(direct('direct0', 'people'), [ROWS]);
    const half = await grafink(...direct('half', 'fewer'));
    show('psql \\copy to CSV, then grafink on that file', byHand);
    show('grafink, 5 million rows from PostgreSQL', ours);
    show('grafink, half as many rows', half);
    judge('Times the two steps', ours.seconds / byHand.seconds, { atMost: 1.5 });
    judge('Peak memory, times that for half the rows', ours.megabytes / half.megabytes, { atMost: 1.25 });

    const withCursor = direct('cursor', 'people', 'cursor = updated_at');
    show('With a cursor, the first load', await grafink(...withCursor));
    server.sql('UPDATE people SET age = age + 1, updated_at = now() WHERE id % 50000 = 0');
    const next = await grafink(...withCursor);
    show(`With a cursor, after 100 updates (${next.result.sources[0].read} rows read)`, next);
    show('Without one, after the same updates', await grafink(...direct('direct0', 'people')));
  } finally {
    await server.stop();
  }
}
