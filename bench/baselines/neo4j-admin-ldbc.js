import { createReadStream, createWriteStream, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';

const headerOf = ({ label, from, to, properties }) => [
  ...(from ? [`:START_ID(${from})`, `:END_ID(${to})`] : [`id:ID(${label})`]),
  ...properties.map(([name, type]) => `${name}:${type === 'timestamp' ? 'datetime' : type}`),
];

async function firstLineOf(path) {
  const file = await open(path);
  const { buffer } = await file.read().finally(() => file.close());
  return buffer.subarray(0, buffer.indexOf('\n') + 1);
}

/** Copies each file of the LDBC-like graph with the header that `neo4j-admin` needs, and returns the import's arguments. */
export async function writeImportFiles({ vertices, edges }) {
  const args = ['--id-type=integer'];
  for (const table of [...vertices, ...edges]) {
    const copy = table.path.replace(/csv$/, 'import.csv');
    writeFileSync(copy, `${headerOf(table)}\n`);
    const start = (await firstLineOf(table.path)).length;
    await pipeline(createReadStream(table.path, { start }), createWriteStream(copy, { flags: 'a' }));
    args.push(`--${table.from ? 'relationships' : 'nodes'}=${table.label}=${copy}`);
  }
  return args;
}
