import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { ALERTS } from '../conformance/loads.js';
import { countsOf, Project, startGrafink } from '../support/cli.js';
import { duckdb, quoted, writeParquet } from '../support/files.js';
import { describeWithData, folderWith, SHARED } from '../support/folders.js';

const day = (date, duration = 1) => ['--startdate', `2021-11-${date}`, '--duration', duration];

/** The columns of the table of right answers: alerts, satr, exactmatch, and similarity by value. */
function answers({ vertices, edges }) {
  const byValue = [1, 2, 3].map((n) => edges.similarity.filter(({ value }) => value === n).length);
  return [
    vertices.alert.length,
    vertices.similarity.length,
    edges.satr.length,
    edges.exactmatch.length,
    ...byValue,
  ];
}

const FIRST_DAY = [67, 35, 18, 14, 32, 14, 0];
const ALL_DAYS = [145, 35, 72, 466, 262, 344, 6];
const WITHOUT_23 = [88, 35, 58, 434, 146, 314, 6];

describeWithData('The real alerts', () => {
  it('load from any folder, with the data folder taken from the environment', async () => {
    const cwd = folderWith();
    const { code, stdout, stderr } = await startGrafink(
      ['--config', join(SHARED, 'fink-2021/app.conf'), ...day(22, 4), '--num-executors', 4],
      {
        cwd,
        env: { GRAFINK_DATA: 'state', TZ: 'Pacific/Kiritimati' },
      },
    ).ended;
    expect(code, stderr).to.equal(0);
    expect(stdout).to.include(`Wrote 1,330 changes to embedded:${cwd}/state/graph.lbug`);
    expect(stderr).to.include('no data for 2021-11-24').and.include('Spark flags are not needed');
  });

  for (const order of ['22 23 25', '22 25 23', '23 22 25', '23 25 22', '25 22 23', '25 23 22']) {
    it(`give the right answers in the order ${order}`, async () => {
      const project = new Project(ALERTS);
      for (const date of order.split(' ')) await project.load(...day(date));
      const graph = await project.graph();
      expect(answers(graph)).to.deep.equal(ALL_DAYS);
      expect(graph.vertices.alert.map(({ _id }) => _id)).to.deep.equal(
        Array.from({ length: 145 }, (_, i) => 201 + i),
      );
    });
  }

  for (const clearOnDelete of [false, true]) {
    it(`give the right answers twice, after a delete and after a reload (clearOnDelete = ${clearOnDelete})`, async () => {
      const project = new Project(`${ALERTS}\nidManager.spark.clearOnDelete = ${clearOnDelete}`);
      await project.load(...day(22));
      expect(answers(await project.graph())).to.deep.equal(FIRST_DAY);
      await project.load(...day(22, 4));
      expect((await project.load(...day(22, 4))).run).to.equal(null);
      expect(answers(await project.graph())).to.deep.equal(ALL_DAYS);
      await project.load(...day(23), '--delete');
      expect(answers(await project.graph())).to.deep.equal(WITHOUT_23);
      const [{ n }] = await duckdb(
        `SELECT count(candid) AS n FROM read_parquet(${quoted(project.path('state/ledger/runs/*/*.parquet'))}, union_by_name = true)`,
      );
      expect(n).to.equal(clearOnDelete ? 88n : 145n);
      await project.load(...day(23));
      const graph = await project.graph();
      expect(answers(graph)).to.deep.equal(ALL_DAYS);
      expect(graph.vertices.alert.at(-1)._id).to.equal(345 + 57);
      await project.succeed('verify');
    });
  }

  const sample = (name) =>
    new Project(`include required(${JSON.stringify(join(SHARED, 'fink-2019', name))})
    target = embedded, idManager.spark.dataPath = state, reader.basePath = ${JSON.stringify(join(SHARED, 'fink-2019/alerts'))}`);

  it("load with the Scala Grafink's sample config as it is", async () => {
    const project = sample('readme-sample.conf');
    const { notices } = await project.load('--startdate', '2019-02-01');
    expect(notices.join('\n'))
      .to.include('omits "candid"')
      .and.include('candidate.magpsf')
      .and.include('omits "satr"');
    const { vertices, edges } = await project.graph();
    expect([countsOf(vertices), countsOf(edges)]).to.deep.equal([{ alert: 5, similarity: 35 }, { satr: 2 }]);
    expect(vertices.alert.map(({ _id }) => _id)).to.deep.equal([201, 202, 203, 204, 205]);
    expect(vertices.alert.find(({ objectId }) => objectId === 'ZTF19acmcetc')).to.include({
      candid: 1034525696015015024n,
      rowkey: 'ZTF19acmcetc_2458789.0256944',
    });
    const yso = vertices.alert.find(({ cdsxmatch }) => cdsxmatch === 'YSO')._id;
    expect(edges.satr).to.deep.equal([
      { _src: 17, _dst: yso, weight: 0 },
      { _src: yso, _dst: 17, weight: 0 },
    ]);
  });

  it('are refused by the shipped config, which keeps a column that they lack', () =>
    sample('upstream-application.conf').refuses(
      ['snn_sn_vs_all', 'reader.keepCols', 'part-00000.snappy.parquet'],
      '--startdate',
      '2019-02-01',
    ));

  it("carry on from the Scala Grafink's id store, and leave it as it is", async () => {
    const project = new Project(
      `${ALERTS}\nreader.basePath = alerts, target = embedded, janusgraph.storage.tableName = Fink`,
    );
    cpSync(join(SHARED, 'fink-2021/alerts'), project.path('alerts'), { recursive: true });
    const store = project.path('state/Fink/year=2021/month=11/day=22/part-0.parquet');
    await writeParquet(
      store,
      `SELECT objectId, candid, cdsxmatch, roid, snn_snia_vs_nonia, snn_sn_vs_all, rf_snia_vs_nonia AS rfscore, candidate.jd, candidate.classtar,
      candidate.magpsf, candidate.drb, candidate.ndethist, objectId || '_' || candidate.jd AS rowkey, 1000 - file_row_number AS id
      FROM read_parquet(${quoted(project.path('alerts/*/*/day=22/*'))}, hive_partitioning = false)`,
    );
    const bytes = readFileSync(store);
    const { sources } = await project.load(...day(22, 4));
    expect(sources.map(({ source }) => source)).to.deep.equal(['2021-11-23', '2021-11-25']);
    const graph = await project.graph();
    expect(answers(graph)).to.deep.equal(ALL_DAYS);
    expect(graph.vertices.alert.map(({ _id }) => _id)).to.deep.equal(
      Array.from({ length: 145 }, (_, i) => 934 + i),
    );
    await project.load(...day(22), '--delete');
    await project.load(...day(22));
    expect(answers(await project.graph())).to.deep.equal(ALL_DAYS);
    expect(readFileSync(store).equals(bytes)).to.equal(true);
  });
});
