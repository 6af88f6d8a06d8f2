import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { knows, people } from '../../conformance/tables.js';
import { lines } from '../../support/files.js';

export const RING = `${people()}${knows()}writer.maxBatchSize = 100\n`;

/** People who each know one other. Each table puts about 120 bytes a row on the wire. */
export const ring = (rows) => ({
  'people.csv': `name,note\n${lines(rows, (i) => `p${i},${`x${i}`.padEnd(100, '.')}`)}`,
  'knows.csv': `a,b,why\n${lines(rows, (i) => `p${i},p${(i * 7 + 1) % rows},${`x${i}`.padEnd(100, '.')}`)}`,
});

/** Counts the edges from both their ends. */
export async function expectRing({ project, graph }, rows) {
  const counts = await graph.run(`def people = { t.V().hasLabel('person') }
    [people(), people().outE('knows'), people().inE('knows')].collect { it.count().next() }`);
  expect(counts).to.deep.equal([rows, rows, rows]);
  await project.succeed('verify');
}

/** Resolves when the proxy has passed on so many more bytes, or the process has ended. */
export async function afterBytes(proxy, bytes, child) {
  for (const mark = proxy.bytes + bytes; proxy.bytes < mark && child.exitCode === null;) await sleep(1);
}
