import {
  copyFileSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { expect } from 'chai';
import { Project, valuesOf } from '../support/cli.js';
import { inDay, onDays, writeParquet } from '../support/files.js';

const reader = (more = '') => `reader { basePath = data, ${more} }, job.vertexLoader.label = row\n`;
const rowsOf = async (project) => valuesOf((await project.graph()).vertices.row);

async function withParquet(config, files) {
  const project = new Project(config);
  for (const [path, sql] of Object.entries(files)) await writeParquet(project.path(path), sql);
  return project;
}

describe('The dated reader', () => {
  it('gives ids by day, file name and row, across formats and unpadded folders', async () => {
    const project = await withParquet(reader(), {
      [inDay(10, 'b.parquet')]: 'SELECT 4 AS n, 77 AS file_row_number',
    });
    project.write({
      'data/year=2024/month=1/day=9/z.json': '[{"n":1},{"n":2}]',
      [inDay(10, 'a.csv')]: 'n\n3\n',
      [inDay(10, '_SUCCESS')]: '',
      [inDay(10, 'c.jsonl')]: '{"n":5}',
    });
    await project.load(...onDays(9, 2));
    expect((await project.graph()).vertices.row.map(({ _id, n }) => [_id, n])).to.deep.equal(
      [1, 2, 3, 4, 5].map((n) => [n, n]),
    );
  });

  it("keeps, renames, computes and filters, and lets the folder's day win", async () => {
    const config = reader(`keepCols = [name, day], keepColsRenamed = [{ f = s.sub.x, t = x }], where = "x > 0"
      newCols = [{ name = tag, expr = "name || '_' || x * hidden as tag" }, { name = loud, expr = "upper(tag)" }]`);
    const project = await withParquet(config, {
      [inDay(5)]:
        `SELECT 'a' AS name, 99 AS day, 1e7 AS hidden, {sub: {x: x}} AS s FROM (VALUES (0), (1)) t(x)`,
    });
    const { sources, notices } = await project.load(...onDays(5));
    expect(notices.join()).to.include('a column "day", which is not read');
    expect(sources).to.deep.equal([
      { source: '2024-01-05', read: 2, written: 1, skipped: 0, filtered: 1, rejected: 0 },
    ]);
    expect((await project.graph()).vertices.row).to.deep.equal([
      { _id: 1, name: 'a', day: 5, x: 1, tag: 'a_1.0E7', loud: 'A_1.0E7' },
    ]);
  });

  it('merges files whose schemas differ', async () => {
    const project = await withParquet(
      reader('keepCols = [n, note], keepColsRenamed = [{ f = s.b, t = b }]'),
      {
        [inDay(1, 'a.parquet')]: 'SELECT 1 AS n, NULL::INTEGER AS note, {a: 1} AS s',
        [inDay(1, 'b.parquet')]: `SELECT {b: 2.5::DOUBLE} AS s, 'x' AS note, 5000000000 AS N`,
      },
    );
    expect((await project.load(...onDays(1))).notices.join()).to.include('a.parquet has no column "s.b"');
    expect(await rowsOf(project)).to.deep.equal([{ n: 1 }, { n: 5000000000, note: 'x', b: 2.5 }]);
  });

  it('loads a late file, and doubles nothing when files are touched, renamed, copied or moved', async () => {
    const project = new Project(reader(), { [inDay(1, 'a.csv')]: 'n\n1\n' });
    await project.load(...onDays(1));
    project.write({ [inDay(1, 'late.csv')]: 'n\n2\n' });
    utimesSync(project.path(inDay(1, 'a.csv')), 1, 1);
    await project.load(...onDays(1));
    renameSync(project.path(inDay(1, 'a.csv')), project.path(inDay(1, 'b.csv')));
    copyFileSync(project.path(inDay(1, 'b.csv')), project.path(inDay(1, 'b copy.csv')));
    mkdirSync(dirname(project.path(inDay(2))));
    renameSync(project.path(inDay(1, 'late.csv')), project.path(inDay(2, 'late.csv')));
    renameSync(project.path('data'), project.path('moved'));
    await project.load(...onDays(1, 2), '--set', `reader.basePath=${project.path('moved')}`);
    expect(await rowsOf(project)).to.deep.equal([{ n: 1 }, { n: 2 }]);
  });

  it('reads no file on a rerun', async () => {
    const project = await withParquet(reader(), { [inDay(1)]: 'SELECT 1 AS n' });
    const file = project.path(inDay(1));
    utimesSync(file, 5, 5);
    await project.load(...onDays(1));
    writeFileSync(file, Buffer.alloc(statSync(file).size));
    utimesSync(file, 5, 5);
    expect((await project.load(...onDays(1))).run).to.equal(null);
  });

  it('says how to reload a day whose file has changed, and that works', async () => {
    const project = new Project(reader(), { [inDay(1, 'a.csv')]: 'n\n1\n' });
    await project.load(...onDays(1));
    project.write({ [inDay(1, 'a.csv')]: 'n\n7\n' });
    await project.refuses(
      ['a.csv has changed', '--startdate 2024-01-01 --duration 1 --delete'],
      ...onDays(1),
    );
    await project.load(...onDays(1), '--delete');
    await project.load(...onDays(1));
    expect((await project.graph()).vertices.row).to.deep.equal([{ _id: 2, n: 7 }]);
  });

  describe('refuses, and changes nothing:', () => {
    let project;
    before(async () => {
      project = await withParquet(reader('keepCols = [n, score]'), {
        [inDay(1)]: 'SELECT 1 AS n, 0.5::FLOAT AS score',
      });
      await project.load(...onDays(1));
    });
    afterEach(() => rmSync(dirname(project.path(inDay(2))), { recursive: true, force: true }));
    const second = (sql) => writeParquet(project.path(inDay(2)), sql);
    const many = 'SELECT i::INTEGER AS n, random()::FLOAT AS score FROM range(5000) t(i)';

    it('a missing column', async () => {
      await second('SELECT 1 AS n, 0.5::FLOAT AS scores');
      await project.refuses([inDay(2), '"score"', 'reader.keepCols', 'Did you mean "scores"'], ...onDays(2));
    });

    it('a cut-off file', async () => {
      await second(many);
      project.write({ [inDay(2)]: readFileSync(project.path(inDay(2))).subarray(0, 9000) });
      await project.refuses([inDay(2), 'cut off'], ...onDays(2));
    });

    it('a file that is damaged in the middle', async () => {
      await second(many);
      project.write({ [inDay(2)]: readFileSync(project.path(inDay(2))).fill(0xff, 4, 3000) });
      await project.refuses([inDay(2), 'damaged'], ...onDays(2));
    });

    it("a type that conflicts with the graph's", async () => {
      await second(`SELECT 1 AS n, 'high' AS score`);
      await project.refuses([inDay(2), 'column "score"', 'string', 'float', 'reader.keepCols'], ...onDays(2));
    });

    it("a value that the graph's type would change", async () => {
      await second('SELECT * FROM (VALUES (2::BIGINT, 0.25::DOUBLE), (3, 0.1), (5000000000, 1)) t(n, score)');
      await project.refuses(
        ['2 bad rows', 'row 2, column "score", value "0.1"', 'row 3, column "n", value "5000000000"'],
        ...onDays(2),
      );
    });

    it('an expression that it does not know', async () => {
      await second('SELECT 2 AS n, 0.5::FLOAT AS score');
      await project.refuses(
        ['reader.newCols[0].expr', 'soundex'],
        ...onDays(2),
        '--set',
        'reader.newCols=[{ name = x, expr = "soundex(n)" }]',
      );
    });

    it('dates with no data', () =>
      project.refuses(
        ['no data for 2024-01-07 to 2024-01-08', 'reader.basePath', 'from 2024-01-01'],
        ...onDays(7, 2),
      ));
    for (const date of ['2024-02-30', '01/02/2024'])
      it(`the date ${date}`, () => project.refuses(['--startdate', date], '--startdate', date));
    for (const days of [0, 1e9, 'x'])
      it(`the duration ${days}`, () => project.refuses('--duration', ...onDays(1, days)));
  });
});

describe('A type that the config gives a Parquet column', () => {
  for (const [type, good, value, ...bad] of [
    ['timestamp', `'2020-01-01T00:00:00.5+02:00'`, '2019-12-31T22:00:00.5Z', `'2020-01-01T00:00:00.1234567'`],
    ['date', `'2020-01-01 00:00:00'`, '2020-01-01', `'2020-01-01 12:30:00'`, `'2020-01-01 or so'`],
    ['float', `'-inf'::DOUBLE`, '-Infinity', '1e300'],
    ['double', `'Infinity'`, 'Infinity', `'1e999'`],
    ['decimal(38,2)', `'1.2500e1'`, 12.5, `'12345678901234567890.123'`],
    ['list<int>', `'[1, null]'`, [1, null], `'[1.5]'`, `'["a"]'`],
  ]) {
    it(`makes a ${type} of what fits, and a bad row of what it would change`, async () => {
      const project = await withParquet(`${reader(`types.x = "${type}"`)}job.maxRejected = 9`, {
        [inDay(1)]: `SELECT unnest([${[good, ...bad].join(', ')}]) AS x`,
      });
      const [{ rejected }] = (await project.load(...onDays(1))).sources;
      expect([await rowsOf(project), rejected]).to.deep.equal([[{ x: value }], bad.length]);
    });
  }
});

describe('Fixed vertices', () => {
  const config = `${reader()}job.vertexLoader.fixedVertices = "/fixed.csv", idManager.spark.reservedIdSpace = 9`;
  const start = (text) => new Project(config, { 'fixed.csv': text, [inDay(1, 'a.csv')]: 'n\n1\n' });

  it('are added when they are missing, and may not change', async () => {
    const project = start('1,tag,name,string,a,size,int,3\n');
    await project.load(...onDays(1));
    project.write({ 'fixed.csv': '1,tag,name,string,a,size,int,3\n2,tag,on,bool,true\n' });
    await project.load(...onDays(1));
    expect(valuesOf((await project.graph()).vertices.tag)).to.deep.equal([
      { name: 'a', size: 3 },
      { on: true },
    ]);
    project.write({ 'fixed.csv': '1,tag,name,string,b\n' });
    await project.refuses(['line 1', 'other values'], ...onDays(1));
  });

  it('load as a spreadsheet saves them', async () => {
    const project = start(
      Buffer.from(
        '\ufeffsep=;\r\n1;tag;name;string;é;x;double;1,5\r\n;;;;;;;\r\n2;tag;name;string;b;;;\r\n',
        'utf16le',
      ),
    );
    await project.load(...onDays(1));
    expect(valuesOf((await project.graph()).vertices.tag)).to.deep.equal([
      { name: 'é', x: 1.5 },
      { name: 'b' },
    ]);
  });

  for (const [text, words] of [
    ['10,tag', 'reservedIdSpace (9)'],
    ['1,tag\n1,tag', 'also on line 1'],
    ['1,tag,a,text,x', '"text" of "a" is no type'],
    ['1,tag,a,int,2.5', '"2.5" of "a" is no int'],
    ['1,tag,a,int', 'name,type,value'],
  ]) {
    it(`refuse ${JSON.stringify(text)}`, () => start(text).refuses([words, 'fixed.csv'], ...onDays(1)));
  }
});
