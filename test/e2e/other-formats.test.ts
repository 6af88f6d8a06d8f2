import { cpSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { pythonWith, run } from '../../scripts/servers/lib/install.js';
import { DuckEngine } from '../../src/engines/duckdb/engine.js';
import { sheetsOf } from '../../src/sources/formats/identify.js';
import { disk } from '../../src/sources/stores/disk.js';
import { Refusal } from '../../src/support/errors.js';
import { parseExact, Project, valuesOf } from '../support/cli.js';
import { inDay, onDays, writeParquet } from '../support/files.js';
import { describeWithData, folderWith, ROOT, SHARED, writeFiles } from '../support/folders.js';
import { readTable } from '../formats/reading.js';
import { refusalOf } from '../support/reading.js';
import { describeWithPrograms } from '../support/servers.js';

const WRITERS = [
  'openpyxl',
  'xlsxwriter',
  'fastavro',
  'cramjam',
  'backports.zstd; python_version < "3.14"',
  'pyarrow',
  'deltalake',
];

const byId = (rows) => rows.toSorted((a, b) => Number(a.id) - Number(b.id));
const verticesOf = async (project) => byId(valuesOf((await project.graph()).vertices.row));

describeWithPrograms('Workbooks, Avro, ORC and Delta tables', ['python3'], function () {
  this.timeout(600_000);
  const folder = folderWith();
  let engine, expected;
  before(async () => {
    const python = join(await pythonWith('writers', WRITERS), 'python');
    expected = parseExact((await run(python, [join(ROOT, 'test/formats/write.py'), folder])).stdout);
    engine = await DuckEngine.open({ scratch: folderWith(), memory: 512 });
  });
  after(() => engine?.close());

  const read = (name, settings = {}) =>
    readTable(engine, name.startsWith('/') ? name : join(folder, name), settings);
  const rowsOf = async (name, settings = {}) => (await read(name, settings)).rows;
  const refusal = (name, settings = {}) => refusalOf(read(name, settings));

  /** Cuts a file and flips its bytes at some places. A cut file is refused, and any other is refused or passes `check`. */
  async function damage(name, check) {
    const whole = readFileSync(join(folder, name));
    const path = join(folderWith(), name);
    for (let at = 5; at < whole.length; at += Math.ceil(whole.length / 40)) {
      writeFileSync(path, whole.subarray(0, at));
      expect(await refusal(path)).to.include(path);
      writeFileSync(path, Buffer.from(whole).fill(whole[at] ^ 0x55, at, at + 1));
      await read(path).then(check, (error) => expect(error, error.stack).to.be.instanceOf(Refusal));
    }
  }

  describe('A workbook', () => {
    const TOWNS = [
      { id: 1, name: 'Ulm', size: 5 },
      { id: 2, name: 'Aue', size: 7 },
    ];

    for (const name of ['1900', '1904', 'iso'])
      it(`with ${name} dates has the values that openpyxl reads`, async () =>
        expect(await rowsOf(`${name}.xlsx`)).to.deep.equal(expected.workbook));

    it('reads a number as its format shows it to be', async () => {
      expect(await rowsOf('formats.xlsx')).to.deep.equal([
        { a: '01067', b: '36:00:00', c: 2.5, d: '1900-02-28', e: '2023-03-15T12:00:00Z' },
      ]);
      expect(await refusal('leap.xlsx')).to.include('no day of the calendar');
    });

    it("reads a bare count of days as a date where that is declared, in the workbook's date system", async () => {
      const path = join(ROOT, 'test/fixtures/workbooks/maps.xlsx');
      const column = async (at, name, type) =>
        (await rowsOf(path, { at, types: { [name]: type } })).map((row) => row[name]);
      expect((await column('Maps', 'Print Date', 'date')).slice(0, 3)).to.deep.equal([
        '2024-01-01',
        '2024-01-02',
        '2024-01-03',
      ]);
      expect(await column('Sales Q1', 'Sold On', 'timestamp')).to.deep.equal([
        '2024-01-01T12:00:00Z',
        '2024-01-02T00:00:00Z',
      ]);
    });

    it('reads inline and escaped text', async () =>
      expect(await rowsOf('inline.xlsx')).to.deep.equal([{ text: 'a\rb\x01' }, { text: '_x000D_' }]));

    it("takes the results of LibreOffice's formulas, and an error for a bad row or a null", async () => {
      const path = join(ROOT, 'test/fixtures/workbooks/computed.xlsx');
      expect(await refusal(path)).to.include(
        'sheet "sums", row 4, column "ratio", value "#DIV/0!": the cell holds an error',
      );
      expect(await rowsOf(path, { csv: { nullValue: '#DIV/0!' } })).to.deep.equal([
        { id: 1, twice: 0, word: 'no. 1', big: false, next: '2024-02-28', ratio: 3, blank: null },
        { id: 2, twice: 2, word: 'no. 2', big: true, next: '2024-02-29', ratio: 6, blank: null },
        { id: 3, twice: 4, word: 'no. 3', big: true, next: '2024-03-01', ratio: null, blank: null },
      ]);
    });

    for (const name of ['uncomputed', 'zeros'])
      it(`makes a bad row of a formula that was never computed (${name})`, async () =>
        expect(await refusal(`${name}.xlsx`)).to.include(
          'row 2, column "twice": the formula has no stored result',
        ));

    for (const [name, notice] of [
      ['titled', '"Towns" stands above the header'],
      ['details', '"Source, census" stands above the header'],
      ['grouped', '"Town, Figures" stands above the header'],
      ['repeated', 'repeats its header'],
      ['total', '"Total, 12" holds the sums'],
      ['noted', 'only the sheet "towns" is read, and not "notes"'],
    ])
      it(`finds the table, and says what it leaves out (${name})`, async () => {
        const { rows, notices } = await read(`${name}.xlsx`);
        expect(rows).to.deep.equal(TOWNS);
        expect(notices).to.include(notice);
      });

    it('takes no header for a title', async () => {
      expect((await rowsOf('index.xlsx'))[0]).to.deep.equal({ _c0: 0, name: 'Ulm' });
      expect(await rowsOf('years.xlsx')).to.deep.equal([{ name: 'Ulm', 2023: 'n/a', 2024: 'n/a' }]);
    });

    it('keeps what only looks like sums, numbers or dates, and says so', async () => {
      const { rows, notices } = await read('firms.xlsx');
      expect(rows[1]).to.deep.equal({ name: 'Total', staff: '99', date: 45001 });
      for (const words of ['the last row is "Total', 'column "staff" as text', 'If they stand for dates'])
        expect(notices).to.include(words);
    });

    it('makes a bad row of a value outside its columns', async () => {
      expect(await refusal('stray.xlsx')).to.match(/^1 bad row.*row 3002, value "aside"/s);
    });

    it('gives a merged cell to each of its rows', async () =>
      expect(await rowsOf('merged.xlsx')).to.deep.equal([
        { land: 'BW', 'town name': 'Ulm', 'town size': 5 },
        { land: 'BW', 'town name': 'Aalen', 'town size': 6 },
        { land: 'SN', 'town name': 'Aue', 'town size': 7 },
      ]));

    it('has a table for each sheet', async () => {
      expect(await rowsOf('sheets.xlsx', { at: 'Towns' })).to.deep.equal(TOWNS);
      expect(await rowsOf('sheets.xlsx', { at: 'roads', csv: { columns: ['x', 'y'] } })).to.deep.equal([
        { x: 'a', y: 'b' },
        { x: '1', y: '2' },
      ]);
      expect(await refusal('sheets.xlsx')).to.include('"roads", "towns". Name one in table.at');
      expect(await refusal('sheets.xlsx', { at: 'road' })).to.include('Did you mean "roads"');
      const sheets = await sheetsOf(disk, join(folder, 'sheets.xlsx'));
      expect(sheets.map(({ name, isTable }) => [name, isTable])).to.deep.equal([
        ['notes', false],
        ['roads', true],
        ['towns', true],
      ]);
    });

    it('is whole or refused, wherever it is damaged', () =>
      damage('1900.xlsx', ({ rows }) => expect(rows).to.deep.equal(expected.workbook)));
  });

  describe('An Avro file', () => {
    for (const codec of ['null', 'deflate', 'snappy', 'zstandard'])
      it(`with the codec ${codec} has the values that fastavro reads`, async () =>
        expect(await rowsOf(`${codec}.avro`)).to.deep.equal(expected.avro));

    it('is refused by the name of another codec', async () =>
      expect(await refusal('bzip2.avro')).to.include('the codec "bzip2"'));

    it('gives text for a mixed union, and JSON for a type that holds itself', async () =>
      expect(await rowsOf('tree.avro')).to.deep.equal([
        { mixed: '9007199254740993', next: { mixed: 'b', next: { mixed: null, next: null } } },
      ]));

    it('keeps the dates that Spark wrote in the Julian calendar', async () =>
      expect((await rowsOf('julian.avro')).map(({ day }) => day)).to.deep.equal([
        '0001-01-01',
        '1582-10-04',
        '1582-10-15',
      ]));

    it('makes a bad row of text that is not UTF-8', async () => {
      const bytes = readFileSync(join(folder, 'null.avro'));
      bytes[bytes.indexOf('é')] = 0xff;
      expect(await refusal(join(folderWith({ a: bytes }), 'a'))).to.include(
        'row 1, column "text": the text is not UTF-8',
      );
    });

    it('loses no row in silence, wherever it is damaged', () =>
      damage('snappy.avro', ({ rows }) => expect(rows).to.have.length(2)));
  });

  describe('An ORC file', () => {
    for (const codec of ['uncompressed', 'zlib', 'snappy', 'lz4', 'zstd'])
      it(`that is ${codec} has the values that pyarrow reads`, async () =>
        expect(await rowsOf(`${codec}.orc`)).to.deep.equal(expected.orc));

    it('gives the rows of all its stripes in order', async () =>
      expect((await rowsOf('stripes.orc')).map(({ n }) => n)).to.deep.equal(
        Array.from({ length: 20_000 }, (_, i) => i * i),
      ));

    it('of a transactional Hive table is refused', async () =>
      expect(await refusal('acid.orc')).to.include('transactional Hive table'));

    it('loses no row in silence, wherever it is damaged', () =>
      damage('zlib.orc', ({ rows }) => expect(rows).to.have.length(3)));
  });

  for (const name of ['nanos.avro', 'nanos.orc'])
    it(`An instant with nanoseconds is a bad row of ${name}`, async () =>
      expect(await refusal(name)).to.match(/^1 bad row.*row 2, column "at": the instant has nanoseconds/s));

  it('Day folders take all three formats, whatever their names', async () => {
    const files = ['titled.xlsx', 'julian.avro', 'zlib.orc'].map((name, i) => [
      inDay(i + 1, 'part-0'),
      readFileSync(join(folder, name)),
    ]);
    const project = new Project(
      'reader.basePath = data, job.vertexLoader.label = row',
      Object.fromEntries(files),
    );
    await project.load(...onDays(1, 3));
    expect((await project.graph()).vertices.row).to.have.length(2 + 3 + 3);
  });

  it("pyarrow's partitions give their columns", async () =>
    expect(byId(await rowsOf('hive'))).to.deep.equal(expected.hive));

  describe('A Delta table', () => {
    const copyOf = (name, to = join(folderWith(), 't')) => {
      cpSync(join(folder, name), to, { recursive: true, preserveTimestamps: true });
      return to;
    };
    const logFile = (table, version) =>
      join(table, '_delta_log', `${String(version).padStart(20, '0')}.json`);
    const committed = (...actions) => {
      const table = copyOf('written');
      writeFileSync(logFile(table, 1), actions.map((action) => JSON.stringify(action)).join('\n'));
      return table;
    };
    const firstAction = (kind) =>
      readFileSync(logFile(join(folder, 'written'), 0), 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)[kind])
        .find(Boolean);

    for (const name of ['written', 'changed', 'restored'])
      it(`that was ${name} has the rows that deltalake reads`, async () =>
        expect(byId(await rowsOf(name))).to.deep.equal(expected[name]));

    it('is read from its checkpoint where the earlier commits are gone', async () => {
      const table = copyOf('changed');
      for (const version of [0, 1, 2]) rmSync(logFile(table, version));
      expect(byId(await rowsOf(table))).to.deep.equal(expected.changed);
      rmSync(logFile(table, 2).replace('json', 'checkpoint.parquet'));
      expect(await refusal(table)).to.include('lacks the commit of version 0');
    });

    it('gives no removed row through a glob, a partition or a folder above it', async () => {
      const table = copyOf('changed');
      const idsAt = async (path) => byId(await rowsOf(path)).map(({ id }) => id);
      expect(await idsAt(`${table}/**/*.parquet`)).to.deep.equal([1, 3, 4, 5]);
      expect(await idsAt(join(table, '..'))).to.deep.equal([1, 3, 4, 5]);
      expect(await idsAt(`${table}/region=north`)).to.deep.equal([3]);
    });

    it('gives a renamed column its new name', async () => {
      const metaData = firstAction('metaData');
      const fields = JSON.parse(metaData.schemaString).fields.map((field) => ({
        ...field,
        name: field.name === 'stock' ? 'left' : field.name,
        metadata: { 'delta.columnMapping.physicalName': field.name },
      }));
      const configuration = { 'delta.columnMapping.mode': 'name' };
      const table = committed({
        metaData: { ...metaData, schemaString: JSON.stringify({ fields }), configuration },
      });
      expect(byId(await rowsOf(table))).to.deep.equal(
        expected.written.map(({ stock, ...row }) => ({ ...row, left: stock })),
      );
    });

    it('is refused by the name of a feature that is not read', async () => {
      const add = firstAction('add');
      for (const [action, words] of [
        [{ add: { ...add, deletionVector: { storageType: 'u' } } }, 'deletion vectors'],
        [
          { protocol: { minReaderVersion: 3, readerFeatures: ['catalogManaged'] } },
          'the feature catalogManaged',
        ],
        [{ protocol: { minReaderVersion: 4 } }, 'reader version 4'],
        [
          { metaData: { ...firstAction('metaData'), configuration: { 'delta.columnMapping.mode': 'id' } } },
          'column mapping by id',
        ],
        [{ add: { ...add, path: '../other.parquet' } }, 'files outside its folder'],
      ])
        expect(await refusal(committed(action))).to.include(`uses ${words}`);
    });

    it('is refused if a file is missing or its log is damaged', async () => {
      const table = committed({ add: { path: 'lost.parquet' } });
      expect(await refusal(table)).to.include('lists the file lost.parquet, which is missing');
      for (const text of ['{"remove": {"pa', '{"remove": {}}']) {
        writeFileSync(logFile(table, 1), text);
        expect(await refusal(table)).to.include('a damaged file, 00000000000000000001.json');
      }
      const changed = copyOf('changed');
      writeFileSync(logFile(changed, 2).replace('json', 'checkpoint.parquet'), 'PAR1');
      expect(await refusal(changed)).to.include('a damaged file, 00000000000000000002.checkpoint.parquet');
    });

    it('is followed from load to load with mode = mirror', async () => {
      const project = new Project(
        'job.vertices = [{ label = row, path = t, key = id, mode = mirror, maxDeleted = 1 }]',
      );
      for (const name of ['written', 'changed']) {
        copyOf(name, project.path('t'));
        await project.load();
        expect(await verticesOf(project)).to.deep.equal(valuesOf(expected[name]));
      }
    });

    it('keeps its deleted rows otherwise, and says so, and a restored file is read again', async () => {
      const project = new Project('job.vertices = [{ label = row, path = t, key = id }]');
      const loads = [];
      for (const name of ['written', 'changed', 'restored']) {
        copyOf(name, project.path('t'));
        const { stderr } = await project.run('load');
        loads.push([
          stderr.includes('stay in the graph'),
          (await verticesOf(project)).map(({ stock }) => stock),
        ]);
      }
      expect(loads).to.deep.equal([
        [false, [5, 6, 7, 8]],
        [true, [5, 6, 0, 8, undefined]],
        [true, [5, 6, 7, 8, undefined]],
      ]);
    });

    it('of day folders is refused once a loaded file is removed, until the day is deleted', async () => {
      const project = new Project('reader.basePath = t, job.vertexLoader.label = row');
      copyOf('day-written', project.path('t'));
      await project.load(...onDays(1));
      copyOf('day-changed', project.path('t'));
      await project.refuses('The Delta log has removed', ...onDays(1));
      await project.load(...onDays(1), '--delete');
      await project.load(...onDays(1));
      expect(await verticesOf(project)).to.deep.equal([{ id: 1 }, { id: 3 }]);
    });
  });
});

describe('Folders', function () {
  this.timeout(120_000);
  let engine;
  before(async () => (engine = await DuckEngine.open({ scratch: folderWith(), memory: 512 })));
  after(() => engine.close());
  const SHOPS = 'job.vertices = [{ label = row, path = shops, key = id }]';

  it('named name=value give typed columns, unless the file has its own or the path names the folder', async () => {
    const folder = folderWith({
      'zip=01067/month=01/name=x/a.csv': 'id,Name\n1,Mill\n',
      'zip=80331/month=12/a.csv': 'id,Name\n2,Quay\n',
    });
    expect((await readTable(engine, folder)).rows).to.deep.equal([
      { id: 1, Name: 'Mill', zip: '01067', month: 1 },
      { id: 2, Name: 'Quay', zip: '80331', month: 12 },
    ]);
    expect(
      (await readTable(engine, join(folder, 'zip=80331'), { types: { month: 'string' } })).rows,
    ).to.deep.equal([{ id: 2, Name: 'Quay', month: '12' }]);
  });

  it('give a moved file its new value, and a value of another type a bad row', async () => {
    const project = new Project(SHOPS, { 'shops/floor=1/a.csv': 'id\n1\n' });
    await project.load();
    renameSync(project.path('shops/floor=1'), project.path('shops/floor=2'));
    await project.load();
    expect(await verticesOf(project)).to.deep.equal([{ id: 1, floor: 2 }]);
    project.write({ 'shops/floor=roof/a.csv': 'id\n2\n' });
    await project.refuses('column "floor", value "roof"');
  });

  it('make no conflict of a row that stands in two of them', async () => {
    const project = new Project(SHOPS, {
      'shops/run=1/a.csv': 'id,name\n1,Mill\n',
      'shops/run=2/a.csv': 'id,name\n1,Mill\n2,Quay\n',
    });
    await project.load();
    expect(await verticesOf(project)).to.deep.equal([
      { id: 1, name: 'Mill', run: 1 },
      { id: 2, name: 'Quay', run: 2 },
    ]);
  });

  it('give no column to a table that was loaded without, until its settings change', async () => {
    const project = new Project(SHOPS, { 'shops/region=north/a.csv': 'id\n1\n' });
    cpSync(join(ROOT, 'test/fixtures/partitions-unread'), project.path('state'), { recursive: true });
    project.write({ 'shops/region=south/a.csv': 'id\n2\n' });
    expect((await project.run('load')).stderr).to.include(
      'first loaded without the columns of its folders ("region")',
    );
    expect(await verticesOf(project)).to.deep.equal([{ id: 1 }, { id: 2 }]);
    project.configure(SHOPS.replace('key = id', 'key = id, properties = [id, region]'));
    await project.load();
    expect((await verticesOf(project)).map(({ region }) => region)).to.deep.equal(['north', 'south']);
  });

  it('inside a day give columns too', async () => {
    const files = { [inDay(1, 'hour=03/a.csv')]: 'id\n1\n', [inDay(1, 'hour=04/a.csv')]: 'id\n1\n' };
    const project = new Project('reader.basePath = data, job.vertexLoader.label = row', files);
    await project.load(...onDays(1));
    expect((await verticesOf(project)).map(({ hour }) => hour)).to.deep.equal([3, 4]);
  });

  for (const [name, marker] of [
    ['an Iceberg table', 'metadata/v1.metadata.json'],
    ['a Hudi table', '.hoodie/hoodie.properties'],
  ])
    it(`of ${name} are refused by name`, async () => {
      const folder = join(folderWith(), 't');
      await writeParquet(join(folder, 'data/k=1/a.parquet'), 'SELECT 1 AS id');
      writeFiles(folder, { [marker]: '{}' });
      for (const path of ['', '/..', '/data', '/data/*/*.parquet'])
        expect(await refusalOf(readTable(engine, join(folder, path)))).to.include(
          `${folder} (table): it is ${name}`,
        );
    });

  describeWithData('that others published', () => {
    const rowsOf = async (name) => (await readTable(engine, join(SHARED, 'public', name))).rows;

    it('give the rows of their Delta logs', async () => {
      expect((await rowsOf('delta-deleted')).map(({ value }) => value)).to.have.members([0, 1, 2, 4]);
      expect(await rowsOf('delta-partitioned')).to.have.deep.members([
        { c1: 4, c2: 'c', c3: 5 },
        { c1: 5, c2: 'b', c3: 6 },
        { c1: 6, c2: 'a', c3: 4 },
      ]);
    });

    it("give Fink's 31 Avro alerts", async () => {
      const rows = await rowsOf('fink-avro');
      expect(rows).to.have.length(31);
      expect(rows.at(-1)).to.include({ objectId: 'ZTF26aaebysu', candid: 3367295925915015014n });
    });
  });
});
