import { expect } from 'chai';
import { people } from '../conformance/tables.js';
import { describeWithPrograms } from '../support/servers.js';
import { REAL_PORT, useCluster } from './nebula/cluster.js';

describeWithPrograms('NebulaGraph columns that would end storaged', ['python3'], () => {
  const cluster = useCluster(REAL_PORT);

  it('are refused before a load writes them', () =>
    cluster
      .fresh()
      .project(people(), { 'people.csv': 'name,_rank\nAnn,1\n' })
      .refuses(['"_rank" of person is a reserved name']));

  for (const column of ['_rank', '_src', '_dst', '_type']) {
    it(`are never asked for in someone else's tag with ${column}`, async () => {
      const space = cluster.fresh();
      await space.create(
        'partition_num = 1, vid_type = INT64',
        `CREATE TAG odd (\`${column}\` int, n int)`,
        `INSERT VERTEX odd (\`${column}\`, n) VALUES 77:(1, 2)`,
      );
      const project = space.project(people(), { 'people.csv': 'name\nAnn\n' });
      await project.load();
      const { code, stderr } = await project.run('export', '--out', project.path('out'));
      expect([code, stderr.includes(`"odd" has the column "${column}"`)], stderr).to.deep.equal([2, true]);
      expect((await project.graph('--properties', 'name,n')).vertices.odd.map(({ n }) => n)).to.deep.equal([
        2,
      ]);
      // A real storaged would have died of such a request.
      if (!REAL_PORT) expect(await cluster.logged(/FETCH PROP ON (\*|.*odd)/)).to.deep.equal([]);
    });
  }
});
