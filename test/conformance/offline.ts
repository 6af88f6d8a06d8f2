import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { countsOf, edgesBy, Project, valuesOf } from '../support/cli.js';
import { writeParquet } from '../support/files.js';
import { knows, PEOPLE, people } from './tables.js';

const TABLES = people() + knows();

const KNOWS = [
  ['Ann', 'Bob', 2001],
  ['Bob', 'Cid', 2002],
  ['Cid', 'Ann', 2003],
];

const TEXTS = [
  '5" disk, ends in \\',
  'two\nlines\r\n',
  '日本語😀',
  '\t\x01\x1f\x7f\u2028',
  ' 4711 ',
  '2020-01-01',
  '_STAR_ALL',
  'a\0b',
  '',
];

const literal = (text) => `from_base64('${Buffer.from(text).toString('base64')}').decode()`;

/** Rows of every type, each with values that an importer is likely to change. */
const AWKWARD = `
  SELECT i + 1 AS id, text, i % 2 = 0 AS yes, [9223372036854775807, -9223372036854775808, 0][i + 1] AS big,
    [0.5, 2e20, 5, -0.25][i + 1]::DOUBLE AS x, ['\\x00\\xFF'::BLOB, ''::BLOB][i + 1] AS bytes,
    [DATE '1969-12-31', DATE '0001-01-01'][i + 1] AS day, [TIMESTAMP '1960-02-29 23:59:59.000001'][i + 1] AS instant,
    [-0.05][i + 1]::DECIMAL(4,2) AS cents, [[3, 1, 3], [], [7]][i + 1] AS numbers,
    [['a;b', ' c ', 'd,"'], [''], ['e', 'f' || chr(31)], ['g', '']][i + 1] AS words
  FROM (VALUES ${TEXTS.map((text, i) => `(${i}, ${literal(text)})`).join(', ')}) t(i, text)`;

/** The folder and the words of a printed command, as a shell reads them. */
function parseCommand(command) {
  const [, cd, rest] = /^(cd .*) && (.*)$/.exec(command);
  const [folder, ...words] = execFileSync('sh', ['-c', `${cd} && printf '%s\\n' "$PWD" ${rest}`], {
    encoding: 'utf8',
  })
    .trimEnd()
    .split('\n');
  return { folder, words };
}

const rowFiles = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => /^run-.*\/\d+\.\w+$/.test(name))
    .sort()
    .map((name) => join(folder, name));

/**
 * A first load through a vendor's importer. The fixture has:
 *
 * - `config()`: HOCON that chooses the graph.
 * - `runImporter(folder, words)`: replaces the graph by what that command makes in that folder, and starts its server.
 * - `wipe()`, `count(kind, label)` and `application()`, as in `conformance`.
 * - `expectIndexes()`: checks that the graph has what a load makes for the label `person` with the key `name`.
 * - `isSlow`: the importer takes long, so most tests are `@long`.
 */
export function offlineTests(fixture) {
  const long = fixture.isSlow ? ' @long' : '';
  const projectWith = (config = TABLES, files = PEOPLE) =>
    new Project(`${fixture.config()}\n${config}`, files);
  const writeFiles = async (project, ...flags) =>
    parseCommand((await project.load('--offline', project.path("Ann's files"), ...flags)).offline.command);
  const runImporter = ({ folder, words }) => fixture.runImporter(folder, words);
  const expectKnows = async (project, expected = KNOWS) => {
    expect(edgesBy(await project.graph(), 'knows', 'name')).to.deep.equal(expected);
    expect(await fixture.count('edge', 'knows')).to.equal(expected.length);
    await project.succeed('verify');
  };

  it('gives the graph of an online load, and later loads go on from it', async () => {
    const config = `${TABLES}
      job.vertices += { label = thing, path = things.parquet, key = id }
      job.edges += { label = link, path = things.parquet, from { label = thing, column = id }, to { label = thing, column = id } }`;
    const [project, twin] = [projectWith(config), projectWith(config)];
    for (const one of [project, twin]) await writeParquet(one.path('things.parquet'), AWKWARD);
    await fixture.wipe();
    await twin.load();
    const expected = await twin.graph();
    expect(expected.vertices.thing.map(({ text }) => text)).to.deep.equal(TEXTS);

    await runImporter(await writeFiles(project));
    const application = await fixture.application();
    await application.add({ name: 'Zoe', age: 9 });
    const before = project.state();
    expect((await project.run('load', '--dry-run')).stderr).to.include('holds the whole import');
    expect(project.state()).to.deep.equal(before);
    await application.remove('Zoe');
    await project.load();
    expect(await project.graph()).to.deep.equal(expected);
    await fixture.expectIndexes();
    expect((await project.load()).changes).to.deep.equal([]);

    project.write({
      'people.csv': 'name,age\nAnn,31\nBob,40\nCid,50\nDee,60\n',
      'knows.csv': `${PEOPLE['knows.csv']}Dee,Ann,2004\n`,
    });
    expect((await project.load()).changes).to.deep.equal([
      { kind: 'vertex', label: 'person', inserted: 1, updated: 1, deleted: 0 },
      { kind: 'edge', label: 'knows', inserted: 1, updated: 0, deleted: 0 },
    ]);
    await expectKnows(project, [...KNOWS, ['Dee', 'Ann', 2004]]);
    await project.refuses('is for a first load', '--offline', project.path('again'));
  });

  it('refuses a graph that was not imported, which a repair then fills', async () => {
    const project = projectWith();
    await fixture.wipe();
    const { folder } = await writeFiles(project);
    expect(await fixture.count('vertex', 'person')).to.equal(0);
    await project.expectUnfinished();
    await project.refuses(['has not run, was cut short', folder.replace("'", "'\\''")]);
    await project.succeed('verify', '--repair');
    expect((await project.load()).changes).to.deep.equal([]);
    await expectKnows(project);
  });

  it(`notices files that were cut short, and names what is missing${long}`, async () => {
    const project = projectWith();
    const command = await writeFiles(project);
    const edges = rowFiles(command.folder).at(-1);
    writeFileSync(edges, readFileSync(edges, 'utf8').replace(/.*2003.*\n/, ''));
    await runImporter(command);
    await project.refuses(['1 missing, such as the knows edge from', 'name = "Cid"']);
    await project.succeed('verify', '--repair');
    await fixture.expectIndexes();
    expect((await project.load()).changes).to.deep.equal([]);
    await expectKnows(project);
  });

  it(`notices older files that differ in one value, and takes the latest${long}`, async () => {
    const project = projectWith();
    const older = { ...(await writeFiles(project)), folder: project.path('older') };
    cpSync(project.path("Ann's files"), older.folder, { recursive: true });
    project.write({ 'knows.csv': PEOPLE['knows.csv'].replace('2002', '1999') });
    const latest = await writeFiles(project);
    expect(rowFiles(latest.folder)).to.have.length(2);
    await runImporter(older);
    await project.refuses(['imported from other files (run-1-of-', '(run-2-of-']);
    await runImporter(latest);
    project.write({ 'knows.csv': PEOPLE['knows.csv'] });
    expect((await project.load()).changes).to.deep.equal([
      { kind: 'edge', label: 'knows', inserted: 0, updated: 1, deleted: 0 },
    ]);
    await expectKnows(project);

    await runImporter(latest);
    await project.refuses('has been imported again');
    await project.succeed('verify', '--repair');
    expect((await project.load()).changes).to.deep.equal([]);
    await expectKnows(project);
  });

  it(`finds its import under an address that it did not know${long}`, async () => {
    const project = projectWith();
    const elsewhere = `${(await project.load('--dry-run')).target.split(':')[0]}://127.0.0.1:1`;
    await runImporter(await writeFiles(project, '--target', elsewhere));
    expect((await project.load()).changes).to.deep.equal([]);
    await expectKnows(project);
  });

  it(`notices the files of another ledger${long}`, async () => {
    const project = projectWith();
    await runImporter(await writeFiles(project));
    rmSync(project.path('state'), { recursive: true });
    project.write({ 'people.csv': PEOPLE['people.csv'].replace('40', '41') });
    await writeFiles(project);
    await project.refuses('imported from other files');
    await project.succeed('verify', '--repair');
    const graph = await project.graph();
    expect(valuesOf(graph.vertices.person)[1]).to.deep.equal({ name: 'Bob', age: 41 });
    expect(countsOf({ ...graph.vertices, ...graph.edges })).to.deep.equal({ person: 3, knows: 3 });
  });
}
