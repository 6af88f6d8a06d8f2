import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { duckdb, quoted } from '../../scripts/nights.js';

/** What Grafink declares for the social graph. */
const SCHEMA = `_vid: int .
id: int @index(int) .
name: string .
age: int .
knows: [uid] @reverse .
type person {
  _vid
  id
  name
  age
  knows
}
`;

/** Writes the quads that Grafink sends for people.csv and knows.csv, in the same order, and their schema. */
export async function writeQuads(folder) {
  const csv = (name) => `read_csv(${quoted(join(folder, name))})`;
  const fact = (predicate, value) => `'_:p' || id || ' <${predicate}> "' || ${value} || '" .'`;
  const facts = [
    fact('dgraph.type', "'person'"),
    fact('_vid', 'n'),
    ...['id', 'name', 'age'].map((name) => fact(name, name)),
  ];
  await duckdb(`COPY (SELECT unnest([${facts}]) FROM (SELECT *, row_number() OVER () AS n FROM ${csv('people.csv')})
    UNION ALL SELECT '_:p' || a || ' <knows> _:p' || b || ' (since=' || since || ') .' FROM ${csv('knows.csv')})
    TO ${quoted(join(folder, 'social.rdf'))} (FORMAT csv, HEADER false, QUOTE '', ESCAPE '')`);
  writeFileSync(join(folder, 'social.schema'), SCHEMA);
}

/** Runs `dgraph live` on them with its default settings. */
export async function loadLive(folder, { binary, alpha, zero }) {
  const started = performance.now();
  const args = [
    'live',
    '-f',
    'social.rdf',
    '-s',
    'social.schema',
    '--alpha',
    alpha,
    '--zero',
    zero,
    '--http',
    '127.0.0.1:0',
  ];
  await promisify(execFile)(binary, args, { cwd: folder, timeout: 900_000, maxBuffer: 1 << 26 });
  return { seconds: (performance.now() - started) / 1000 };
}
