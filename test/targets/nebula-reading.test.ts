import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { freePort } from '../../scripts/servers/lib/process.js';
import { ALERTS } from '../conformance/loads.js';
import { exportOf, grafink, succeed, valuesOf } from '../support/cli.js';
import { duckdb, quoted } from '../support/files.js';
import { describeWithData, folderWith } from '../support/folders.js';
import { describeWithPrograms } from '../support/servers.js';
import { sample } from './graphar/graphs.js';
import { itOnStandIn, REAL_PORT, useCluster, withTarget } from './nebula/cluster.js';
import { exported, ring } from './nebula/spaces.js';
import { VECTORS } from './nebula/vectors.js';

/** The rows of each partition, by its name. */
async function readAll(target, schema, partitions) {
  const shares = {};
  for (const partition of partitions ?? (await target.partitions({ schema }))) {
    shares[partition.name] = [];
    for await (const { rows } of target.read({ schema }, partition)) shares[partition.name].push(...rows);
  }
  return shares;
}

describeWithPrograms('Reading NebulaGraph', ['python3'], () => {
  const cluster = useCluster(REAL_PORT);
  const { logged } = cluster;

  it("gives every type of someone else's space, by scan and by nGQL", async () => {
    const space = cluster.fresh();
    const columns = {
      a: ['bool', 'true', true],
      b: ['int8', '-128', -128],
      c: ['int64', '-9223372036854775808', -9223372036854775808n],
      d: ['float', '0.1', 0.1],
      e: ['fixed_string(4)', '"ab"', 'ab'],
      f: ['timestamp', '1704067200', '2024-01-01T00:00:00Z'],
      g: ['date', 'date("0033-02-28")', '0033-02-28'],
      h: ['time', 'time("13:05:09.000120+00:00")', '13:05:09.00012Z'],
      i: ['datetime', 'datetime("1960-02-29T13:05:09.123456+00:00")', '1960-02-29T13:05:09.123456Z'],
      j: ['duration', 'duration({months: 14, seconds: 20, microseconds: 3})', 'P14MT20.000003S'],
      k: ['geography', 'ST_GeogFromText("POINT(1.5 -2)")', 'POINT(1.5 -2)'],
      l: ['geography', 'ST_GeogFromText("POLYGON((0 0, 1 0, 1 1, 0 0))")', 'POLYGON((0 0, 1 0, 1 1, 0 0))'],
      m: ['string', String.raw`"a\377"`, 'a\ufffd'],
    };
    const all = Object.entries(columns);
    await space.create(
      'partition_num = 2, vid_type = FIXED_STRING(8)',
      `CREATE TAG thing (${all.map(([name, [type]]) => `${name} ${type}`)})`,
      `INSERT VERTEX thing (${Object.keys(columns)}) VALUES "x":(${all.map(([, [, literal]]) => literal)}); INSERT VERTEX thing () VALUES "y":()`,
    );
    for (const way of ['scan', 'ngql']) {
      const { notices, vertices } = await exported(space, `readBy=${way}`);
      expect(valuesOf(vertices.thing)).to.deep.equal([
        { _vertexId: 'x', ...Object.fromEntries(all.map(([name, [, , value]]) => [name, value])) },
        { _vertexId: 'y' },
      ]);
      expect(notices.join()).to.include('"m" of "thing" holds bytes that are not UTF-8');
    }
  });

  itOnStandIn('asks only for the chosen columns, in pages and partitions of the given size', async () => {
    const { space, expectWhole } = await ring(cluster);
    const { partitions } = await expectWhole('readPartitions=2');
    expect(partitions.map(({ partition }) => partition)).to.deep.equal(['parts 1, 3, 5', 'parts 2, 4']);
    expect(await logged(/^scan node part \d limit 5/)).to.have.length(5 * 3);
    await withTarget(space, {}, async (target) => {
      for (const [properties, asked] of [
        [[{ name: 'word', type: 'string' }], '_vid,word'],
        [[], '_vid'],
      ]) {
        await cluster.configure();
        const shares = await readAll(target, {
          vertices: [{ name: 'node', properties }],
          edges: [],
          indexes: [],
        });
        expect(shares['part 1'][1]).to.deep.equal({
          nativeId: '5',
          id: 5n,
          values: properties.map(() => 'w5'),
        });
        expect((await logged(/limit 1000/)).map(({ text }) => text.split(' ').at(-1))).to.deep.equal(
          Array(5).fill(asked),
        );
      }
    });
  });

  it('reads no column at all on request, and a vertex with two tags under each', async () => {
    const space = cluster.fresh();
    await space.addForeign();
    await space.run('CREATE TAG pilot (hours int)');
    await space.run('INSERT VERTEX pilot (hours) VALUES "ann":(9)');
    expect(await exportOf(['--target', space.address, '--properties', ''])).to.deep.equal({
      vertices: { person: [{ _id: 'person:ann' }, { _id: 'person:bob' }], pilot: [{ _id: 'pilot:ann' }] },
      edges: {
        knows: [{ _src: 'person:ann', _dst: 'person:bob' }],
      },
    });
  });

  itOnStandIn(
    'follows leaders that move in mid-scan, and outlasts the transient errors of a part',
    async () => {
      const { expectWhole } = await ring(cluster);
      const errors = [-4, -3531, -16, -3600].map((code) => ({ match: 'link .* next', code, skip: 1 }));
      await cluster.configure({ faults: [{ match: 'node .* next', movesLeaders: 1, times: 3 }, ...errors] });
      const { notices } = await expectWhole('readBy=scan');
      const codes = (await logged(/^scan .* next/)).map(({ code }) => code);
      expect(codes).to.include.members([-4, -3531, -16, -3600]);
      expect(await logged(/limit 3 next/)).not.to.be.empty;
      expect(notices).to.be.empty;
    },
  );

  itOnStandIn(
    'fails on a part that cannot be read, and takes no empty answer for a tag that storaged does not know',
    async () => {
      const { space } = await ring(cluster);
      await cluster.configure({ faults: [{ match: 'link part 3', code: -3002, times: 9 }] });
      const { code, stderr } = await grafink(['export', '--target', space.address, '--out', folderWith()]);
      expect([code, stderr.includes('part 3 of "link" (-3002)')], stderr).to.deep.equal([1, true]);
      await withTarget(space, {}, async (target) => {
        const schema = await target.describe();
        const partitions = await target.partitions({ schema });
        await cluster.configure({ lag: 1000 });
        const error = await readAll(target, schema, partitions).catch((reason) => reason);
        await cluster.configure();
        expect(`${error.kind}: ${error.message}`).to.match(/^transient: .* columns of "node"/);
      });
    },
  );

  itOnStandIn('says so and uses nGQL where metad or storaged cannot be reached, also on 3.0', async () => {
    const { space, expectWhole } = await ring(cluster);
    const closed = await freePort();
    for (const [service, version] of [
      ['meta', '3.8.0'],
      ['storage', '3.0.0'],
    ]) {
      await cluster.configure({ named: { [service]: [closed, closed] }, version });
      expect((await expectWhole()).notices.join()).to.match(
        new RegExp(`${service}d at 127.0.0.1:${closed}.*through nGQL`),
      );
    }
    const strict = ['--set', 'nebula.readBy=scan', '--set', 'writer.retryFor=0.1'];
    expect(
      (await grafink(['export', '--target', space.address, '--out', folderWith(), ...strict])).stderr,
    ).to.include('nebula.metaHost');
    await cluster.configure({ named: { meta: [closed] } });
    expect((await expectWhole(`metaHost="127.0.0.1:${cluster.ports.meta[0]}"`)).notices).to.be.empty;
  });

  it('finds each known vid in its known part, also in a worker that has only nGQL', async () => {
    const space = cluster.fresh();
    await space.create(
      'partition_num = 10, vid_type = FIXED_STRING(16)',
      'CREATE TAG t ()',
      `INSERT VERTEX t () VALUES ${VECTORS.map(([vid]) => `"${vid}":()`)}`,
    );
    const schema = { vertices: [{ name: 't', properties: [] }], edges: [], indexes: [] };
    const partitions = await withTarget(space, {}, (target) => target.partitions({ schema }));
    for (const readBy of ['scan', 'ngql']) {
      const shares = await withTarget(space, { readBy }, (target) => readAll(target, schema, partitions));
      expect(
        Object.entries(shares).flatMap(([name, rows]) => rows.map(({ nativeId }) => [nativeId, name])),
      ).to.have.deep.members(VECTORS.map(([vid, , part]) => [vid, `part ${part}`]));
    }
  });

  describeWithData('public graphs', () => {
    it('gives the real alerts back as the embedded graph does', async () => {
      const space = cluster.fresh();
      const project = space.project(ALERTS);
      const days = ['--startdate', '2021-11-22', '--duration', 4];
      expect((await project.load(...days)).notices.join()).to.include('stored as "similarity_edge"');
      await project.load(...days, '--target', 'embedded');
      const graph = await project.graph();
      expect(graph.vertices.alert).to.have.length(145);
      expect(graph).to.deep.equal(await project.graph('--target', 'embedded'));
    });

    it('gives the basketball graph back whole, with its vids and ranks', async () => {
      const [space, second] = [cluster.fresh(), cluster.fresh()];
      const source = sample('nebula');
      const copyWithVids = (from, to) =>
        succeed(['copy', from, to, '--state', folderWith(), '--set', 'nebula.vid=key']);
      await copyWithVids(`graphar:${source}`, space.address);
      const chunk = (path) => `read_parquet(${quoted(join(source, path, 'chunk0'))}, file_row_number = true)`;
      const serve = 'edge/player_serve_team/ordered_by_source';
      const out = join(folderWith(), 'serve.json');
      await duckdb(`COPY (SELECT p._vertexId AS p, t._vertexId AS t, e._rank FROM ${chunk(`${serve}/adj_list/part0`)} a
        JOIN ${chunk(`${serve}/_rank_start_year_end_year/part0`)} e USING (file_row_number)
        JOIN ${chunk('vertex/player/_vertexId_name_age')} p ON p.file_row_number = a._graphArSrcIndex
        JOIN ${chunk('vertex/team/_vertexId_name')} t ON t.file_row_number = a._graphArDstIndex) TO ${quoted(out)} (ARRAY)`);
      const expected = JSON.parse(readFileSync(out, 'utf8')).map(Object.values);
      expect([expected.length, expected.filter(([, , rank]) => rank !== 0).length]).to.deep.equal([152, 12]);
      await copyWithVids(space.address, second.address);
      for (const one of [space, second])
        expect(await one.run('MATCH ()-[e:serve]->() RETURN src(e), dst(e), rank(e)')).to.have.deep.members(
          expected,
        );

      const back = `graphar:${folderWith()}`;
      await copyWithVids(space.address, back);
      const byVid = async (target) => {
        const { vertices, edges } = await exportOf(['--target', target]);
        const vids = new Map(
          Object.values(vertices)
            .flat()
            .map(({ _id, _vertexId }) => [_id, _vertexId]),
        );
        const rows = Object.entries({ ...vertices, ...edges }).flatMap(([label, all]) =>
          all.map((row) => ({
            ...valuesOf([row])[0],
            _source_id: 0,
            label,
            ends: [vids.get(row._src), vids.get(row._dst)],
          })),
        );
        return rows.map((row) => JSON.stringify(Object.entries(row).sort())).sort();
      };
      const original = await byVid(`graphar:${source}`);
      expect(original).to.have.length(51 + 30 + 81 + 152);
      expect(await byVid(back)).to.deep.equal(original);
    });
  });
});
