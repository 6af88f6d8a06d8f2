import { join } from 'node:path';
import { expect } from 'chai';
import { DuckEngine } from '../../src/engines/duckdb/engine.js';
import { POSITION } from '../../src/graph/tables.js';
import { deduplicate } from '../../src/pipeline/tables/merge.js';
import { folderWith } from '../support/folders.js';
import { readFile } from '../support/reading.js';

describe('A table too large for the ways of small ones', () => {
  let engine;
  before(async () => (engine = await DuckEngine.open({ scratch: folderWith(), memory: 256 })));
  after(() => engine.close());

  /** The column `n` holds 0 to 599, and then `last`. Gives its type, and its values in the second and the last row. */
  async function endingIn(last, settings) {
    const text = `id,n\n${Array.from({ length: 600 }, (_, i) => `${i},${i}\n`).join('')}600,${last}\n`;
    const { columns, rows } = await readFile(engine, join(folderWith({ 'a.csv': text }), 'a.csv'), settings);
    expect(rows.map(({ id }) => Number(id))).to.deep.equal([...Array(601).keys()]);
    return [columns[1].type, rows[1].n, rows[600].n];
  }

  for (const [last, expected, settings] of [
    ['-9223372036854775808', ['long', 1n, -9223372036854775808n]],
    ['', ['long', 1n, null]],
    ['""', ['long', 1n, null]],
    ['007', ['string', '1', '007']],
    ['+7', ['string', '1', '+7']],
    ['0x7', ['string', '1', '0x7']],
    ['1e3', ['string', '1', '1e3']],
    ['9223372036854775809', ['string', '1', '9223372036854775809']],
    ['7.5', ['double', 1, 7.5]],
    ['NA', ['long', 1n, null], { csv: { nullValue: 'NA' } }],
    ['-1', ['long', 1n, null], { csv: { nullValue: '-1' } }],
    ['-1', ['string', '1', '-1'], { types: { n: 'string' } }],
    ['-1', ['double', 1, -1], { types: { n: 'double' } }],
    ['-1', ['long', 1n, -1n], { types: { n: 'long' } }],
  ])
    it(`reads whole numbers that end in ${last || 'a gap'} with ${JSON.stringify(settings ?? {})}`, async () =>
      expect(await endingIn(last, settings)).to.deep.equal(expected));

  it('finds the few repeated keys among many', async () => {
    const all = `SELECT i AS ${POSITION}, CASE i WHEN 70000 THEN 5 WHEN 110000 THEN 6 ELSE i END AS k, i = 110000 AS v
      FROM range(120000) t(i)`;
    const table = { identity: [{ name: 'k', type: 'long' }], values: [{ name: 'v', type: 'bool' }] };
    const { rows, conflicts, skipped } = await deduplicate(
      engine,
      { ...table, sql: all, count: 120_000 },
      'reject',
    );
    const places = await engine.rows(`SELECT ${POSITION} AS n FROM (${conflicts}) ORDER BY n`);
    expect([rows.count, skipped, places]).to.deep.equal([119_997, 1, [{ n: 6n }, { n: 110_000n }]]);
    expect(await deduplicate(engine, rows, 'reject')).to.deep.equal({ rows, skipped: 0 });
  });
});
