import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { knows, PEOPLE, people } from '../conformance/tables.js';
import { grafink, succeed } from '../support/cli.js';
import { describeWithPrograms } from '../support/servers.js';
import { itOnStandIn, REAL_PORT, useCluster, withTarget } from './nebula/cluster.js';
import { range, ring } from './nebula/spaces.js';

const ALL = { offset: 0, limit: 100 };

describeWithPrograms('Browsing NebulaGraph', ['python3'], () => {
  const cluster = useCluster(REAL_PORT);
  const { logged } = cluster;

  itOnStandIn('counts, and searches page by page with the value as a parameter', async () => {
    const { space } = await ring(cluster);
    await withTarget(space, {}, async (target) => {
      expect([
        await target.count('vertex', 'node'),
        await target.count('edge', 'link'),
        await target.count('edge', 'node'),
      ]).to.deep.equal([60, 120, 0]);
      const [label] = (await target.describe()).vertices;
      const [vid, n, word] = label.properties;
      expect(label.key).to.deep.equal([vid]);
      for (const version of ['3.8.0', '3.4.1']) {
        await cluster.configure({ version });
        const pages = [];
        for (const offset of [0, 4, 8]) pages.push(await target.search(label, n, 3n, { offset, limit: 4 }));
        expect(pages.flat().map(({ nativeId }) => Number(nativeId))).to.have.members(
          range(9).map((i) => 7 * i + 3),
        );
        expect(await target.search(label, word, 'w7', ALL)).to.deep.equal([
          { nativeId: '7', id: 7n, values: [7n, 0n, 'w7'] },
        ]);
        expect(await target.search(label, word, '" OR true', ALL)).to.be.empty;
        expect(await logged(/w7|OR true/)).to.be.empty;
      }
      expect((await target.search(label, vid, 59n, ALL)).map(({ nativeId }) => nativeId)).to.deep.equal([
        '59',
      ]);
    });
  });

  it('finds a number exactly, though the server compares within 1e-8', async () => {
    const space = cluster.fresh();
    await space.create(
      'partition_num = 1, vid_type = INT64',
      'CREATE TAG t (x double)',
      'INSERT VERTEX t (x) VALUES 1:(0.0), 2:(1e-9), 3:(2e-9), 4:(1/0.0), 5:(1.5)',
    );
    await withTarget(space, {}, async (target) => {
      const [label] = (await target.describe()).vertices;
      const found = [];
      for (const value of [0, 1e-9, Infinity, 1.5, 3e-9])
        found.push(
          (await target.search(label, label.properties[1], value, { offset: 0, limit: 1 })).map(
            ({ nativeId }) => nativeId,
          ),
        );
      expect(found).to.deep.equal([['1'], ['2'], ['4'], ['5'], []]);
    });
  });

  it("follows someone else's edge type with a colon, and refuses to create one", async () => {
    const space = cluster.fresh();
    await space.project(people() + knows('label = "ex:knows"'), PEOPLE).refuses('"ex:knows" has a colon');
    await space.create(
      'partition_num = 2, vid_type = INT64',
      'CREATE TAG t (n int); CREATE EDGE `ex:knows` (w int); CREATE EDGE plain (w int)',
      'INSERT VERTEX t (n) VALUES 1:(1), 2:(2), 3:(3)',
      'INSERT EDGE `ex:knows` (w) VALUES 1->2:(12), 3->1:(31), 2->3:(23)',
      'INSERT EDGE plain (w) VALUES 1->3:(13)',
    );
    await withTarget(space, {}, async (target) => {
      const schema = await target.describe();
      const pages = [];
      for (const offset of [0, 2])
        pages.push(await target.neighbours(schema, schema.vertices[0], '1', { offset, limit: 2 }));
      expect(
        pages
          .flatMap(({ edges }) => edges)
          .map(
            ({ label, direction, values, other }) => `${label} ${direction} ${values[1]} ${other.nativeId}`,
          ),
      ).to.have.members(['plain out 13 3', 'ex:knows out 12 2', 'ex:knows in 31 3']);
    });
  });

  it('searches by a value of each type that we store, and knows the key that it was loaded with', async () => {
    const space = cluster.fresh();
    const table =
      'job.vertices = [{ label = t, path = t.csv, key = [b, a], types { c = int, d = float, e = date } }]';
    await space
      .project(table, {
        't.csv':
          'a,b,c,d,e,f,g\nx,1,5,0.1,1969-12-31,1960-07-01T12:34:56.000007Z,true\ny,2,6,0.2,2000-01-01,2000-01-01T00:00:00Z,false\n',
      })
      .load();
    await withTarget(space, {}, async (target) => {
      const [label] = (await target.describe()).vertices;
      expect(label.key.map(({ name }) => name)).to.deep.equal(['b', 'a']);
      const values = [
        'x',
        1n,
        5,
        Math.fround(0.1),
        -1,
        BigInt(Date.parse('1960-07-01T12:34:56Z')) * 1000n + 7n,
        true,
      ];
      for (const [i, property] of label.properties.entries())
        expect(await target.search(label, property, values[i], ALL), property.name).to.deep.equal([
          { nativeId: '1', id: 1n, values },
        ]);
    });
  });

  it("pages through a vertex's edges both ways", async () => {
    const { space } = await ring(cluster);
    await space.run('INSERT EDGE link (w) VALUES 5->5:(0.25)');
    await withTarget(space, {}, async (target) => {
      const schema = await target.describe();
      const around = (nativeId, window) => target.neighbours(schema, schema.vertices[0], nativeId, window);
      const pages = [
        await around('5', { offset: 0, limit: 2 }),
        await around('5', { offset: 2, limit: 2 }),
        await around('5', { offset: 4, limit: 9 }),
      ];
      expect(pages[0].vertex).to.deep.equal({ label: 'node', nativeId: '5', values: [5n, 5n, 'w5'] });
      expect(
        pages.map(({ edges }) =>
          edges.map(
            ({ label, direction, values, other }) => `${label} ${direction} ${values} ${other.values[2]}`,
          ),
        ),
      ).to.deep.equal([
        ['link out 0,0.25 w5', 'link out -9,65.5 w6'],
        ['link out 0,5.5 w6', 'link in -9,64.5 w4'],
        ['link in 0,4.5 w4', 'link in 0,0.25 w5'],
      ]);
      expect([await around('99', ALL), await around('5 OVER *', ALL)]).to.deep.equal([undefined, undefined]);
    });
  });

  itOnStandIn('answers a query exactly, and goes on after one is stopped', async () => {
    const space = cluster.fresh();
    const query = async (statement) => (await succeed(['query', '--target', space.address, statement])).rows;
    expect(await query('YIELD 9007199254740993 AS n, NULL AS z, [0, {k: "v"}] AS l')).to.deep.equal([
      [9007199254740993n, null, [0, { k: 'v' }]],
    ]);
    await space.addForeign();
    expect(await query('FETCH PROP ON person "ann" YIELD vertex AS v')).to.deep.equal([
      [{ vid: 'ann', tags: { person: { name: 'Ann', age: 30 } } }],
    ]);
    expect((await grafink(['query', '--target', space.address, 'NONSENSE'])).stderr).to.include(
      'SyntaxError',
    );
    await withTarget(space, {}, async (target) => {
      await cluster.configure({ faults: [{ match: 'DELETE', delay: 30 }] });
      const stop = new AbortController();
      const stopped = target.query('DELETE VERTEX "ann"', stop.signal).catch((error) => error.name);
      while (!(await logged(/^USE/)).length || (await cluster.state()).running === 0) await sleep(10);
      stop.abort();
      expect(await stopped).to.equal('AbortError');
      while ((await cluster.state()).running > 0) await sleep(20);
      expect((await target.query('MATCH (v:person) RETURN count(*) AS n')).rows).to.deep.equal([[2n]]);
    });
  });
});
