import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { countsOf, edgesBy, Project } from '../support/cli.js';
import { inDay, onDays } from '../support/files.js';
import { SHARED } from '../support/folders.js';

export const ALERTS = `GRAFINK_DATA = state\ninclude required(${JSON.stringify(join(SHARED, 'fink-2021/app.conf'))})\nidManager.spark.dataPath = state`;

export const DATED = `
  reader.basePath = data
  job.vertexLoader.label = event
  job.edgeLoader { rulesToApply = [sameValueClassifier], rules.sameValueClassifier.colsToConnect = [kind] }`;

export const DAYS = {
  [inDay(1, 'a.csv')]: 'name,kind\na,x\nb,x\nc,y\n',
  [inDay(2, 'a.csv')]: 'name,kind\nd,x\ne,z\n',
};

const pairs = (graph) => edgesBy(graph, 'exactmatch', 'name').map(([from, to]) => from + to);

export function loadTests({ setUp }) {
  it('gives the real alerts their right counts, before and after a delete', async function () {
    if (!existsSync(SHARED)) this.skip();
    const { project, graph } = await setUp(ALERTS);
    const counts = async () => [
      await graph.count('vertex', 'alert'),
      await graph.count('vertex', 'similarity'),
      await graph.count('edge', 'satr'),
      await graph.count('edge', 'exactmatch'),
      await graph.count('edge', 'similarity'),
    ];
    await project.load('--startdate', '2021-11-22', '--duration', 4);
    expect(await counts()).to.deep.equal([145, 35, 72, 466, 612]);
    const { vertices, edges } = await project.graph();
    expect(countsOf(vertices)).to.deep.equal({ alert: 145, similarity: 35 });
    expect([1, 2, 3].map((n) => edges.similarity.filter(({ value }) => value === n).length)).to.deep.equal([
      262, 344, 6,
    ]);
    await project.load('--startdate', '2021-11-23', '--delete');
    expect(await counts()).to.deep.equal([88, 35, 58, 434, 466]);
    await project.succeed('verify');
  });

  it('changes nothing on a rerun, and gives fresh ids on a reload', async () => {
    const { project, graph } = await setUp(DATED, DAYS);
    await project.load(...onDays(1));
    await project.load(...onDays(1, 2));
    const first = await project.graph();
    expect(first.vertices.event.map(({ _id, name }) => _id + name)).to.deep.equal([
      '1a',
      '2b',
      '3c',
      '4d',
      '5e',
    ]);
    expect(pairs(first)).to.deep.equal(['ab', 'ad', 'ba', 'bd', 'da', 'db']);
    expect((await project.load(...onDays(1, 2))).changes).to.deep.equal([]);
    await project.load(...onDays(1), '--delete');
    expect([await graph.count('vertex', 'event'), await graph.count('edge', 'exactmatch')]).to.deep.equal([
      2, 0,
    ]);
    await project.load(...onDays(1));
    const again = await project.graph();
    expect(again.vertices.event.map(({ _id, name }) => _id + name)).to.deep.equal([
      '4d',
      '5e',
      '6a',
      '7b',
      '8c',
    ]);
    expect(pairs(again)).to.deep.equal(pairs(first));
  });

  it("is brought to the ledger's net state as a new target", async () => {
    const { project, graph } = await setUp(DATED, DAYS);
    const other = ['--target', `embedded:${project.path('other.lbug')}`];
    await project.load(...onDays(1, 2), ...other);
    await project.load(...onDays(2), '--delete', ...other);
    const { notices } = await project.load(...onDays(1));
    expect(notices.join()).to.include('lacks 2 earlier runs');
    expect(await project.graph()).to.deep.equal(await project.graph(...other));
    expect(await graph.count('vertex', 'event')).to.equal(3);
  });

  it('notices a wiped graph, and fills it again on request', async () => {
    const { project, graph } = await setUp(DATED, DAYS);
    await project.load(...onDays(1, 2));
    const before = await project.graph();
    await graph.wipe();
    await project.refuses(['wiped', 'verify --repair'], ...onDays(1, 2));
    await project.succeed('verify', '--repair');
    expect(await project.graph()).to.deep.equal(before);
    expect((await project.load(...onDays(1, 2))).changes).to.deep.equal([]);
  });

  it("never overwrites another ledger's vertices", async () => {
    const { project, graph } = await setUp(DATED, DAYS);
    await project.load(...onDays(1));
    const before = await project.graph();
    const stranger = new Project(`${graph.config()}\n${DATED}`, DAYS);
    const { code, stderr } = await stranger.run('load', ...onDays(2));
    // Where the database gives out the ids, they cannot clash.
    if (code !== 0)
      expect([code, stderr.includes('already has a vertex with the id')]).to.deep.equal([2, true]);
    expect(await graph.count('vertex', 'event')).to.equal(code === 0 ? 5 : 3);
    await project.succeed('verify');
    expect((await project.graph()).vertices.event.map(({ name }) => name)).to.include.members(
      before.vertices.event.map(({ name }) => name),
    );
  });

  it('writes nothing on a dry run or a check', async () => {
    const { project, graph } = await setUp(DATED, DAYS);
    expect(
      (await project.load(...onDays(1), '--dry-run')).changes.map(({ inserted }) => inserted),
    ).to.deep.equal([3, 2]);
    await project.succeed('check');
    expect([await graph.count('vertex', 'event'), project.state()]).to.deep.equal([0, []]);
  });
}
