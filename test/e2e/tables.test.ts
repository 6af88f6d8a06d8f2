import { execFileSync } from 'node:child_process';
import { readFileSync, renameSync, rmSync, utimesSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect } from 'chai';
import { knows, PEOPLE, people } from '../conformance/tables.js';
import { accountsOf, edgesBy, Project, valuesOf } from '../support/cli.js';
import { inDay, lines, onDays, writeParquet } from '../support/files.js';

const rejectedIn = ({ rejectedFile }) =>
  parse(readFileSync(rejectedFile), { columns: true }).map(({ file, line, column, value }) =>
    [file.split('/').at(-1), line, column, value].join('|'),
  );
const persons = async (project) => valuesOf((await project.graph()).vertices.person);

describe('Plain tables', () => {
  it('stop at one bad row, with its file, line, column, value and reason', async () => {
    const project = new Project(people() + knows(), {
      ...PEOPLE,
      'knows.csv': 'a,b,note\nAnn,Bob,"two\nlines"\n\nAnn,Zed,x\n,Bob,y\n',
    });
    await project.refuses([
      '2 bad rows',
      'job.maxRejected',
      'knows.csv, line 5, column "b", value "Zed": no "person" has this key',
      'knows.csv, line 6, column "a": it is empty',
    ]);
  });

  it('set bad rows aside, account for every row, and load the mended ones next time', async () => {
    const files = {
      'people.csv': 'name,age\nAnn,30\nBob,forty\nCid,5\nAnn,30\nDee,1,2\n',
      'knows.csv': 'a,b\nAnn,Bob\nAnn,Ann\n',
    };
    const project = new Project(
      `${people('types.age = int, where = "age > 17"')}${knows()}job.maxRejected = 3`,
      files,
    );
    const first = await project.load();
    expect(accountsOf(first)).to.deep.equal([
      [5, 1, 1, 1, 2],
      [2, 1, 0, 0, 1],
    ]);
    expect(rejectedIn(first)).to.deep.equal([
      'people.csv|3|age|forty',
      'people.csv|6||Dee,1,2',
      'knows.csv|2|b|Bob',
    ]);
    expect((await project.load()).run).to.equal(null);
    project.write({ 'people.csv': 'name,age\nAnn,30\nBob,40\n' });
    expect(accountsOf(await project.load())).to.deep.equal([
      [2, 1, 1, 0, 0],
      [2, 1, 1, 0, 0],
    ]);
    expect(edgesBy(await project.graph(), 'knows', 'name')).to.deep.equal([
      ['Ann', 'Ann'],
      ['Ann', 'Bob'],
    ]);
    expect((await project.load()).sources).to.deep.equal([]);
  });

  it('give ids with no gaps around the bad rows of a day', async () => {
    const project = new Project(
      'reader { basePath = data, types.n = int }, job { vertexLoader.label = row, maxRejected = 1 }',
      { [inDay(1, 'a.csv')]: 'n,m\n1,a\nx,b\n3,c\n' },
    );
    expect(rejectedIn(await project.load(...onDays(1)))).to.deep.equal(['a.csv|3|n|x']);
    expect((await project.graph()).vertices.row.map(({ _id, n }) => [_id, n])).to.deep.equal([
      [1, 1],
      [2, 3],
    ]);
  });

  it('never lose one of two different rows with one identity in silence', async () => {
    const project = new Project(people() + knows(), {
      ...PEOPLE,
      'knows.csv': 'a,b,w\nAnn,Bob,1\nAnn,Bob,2\n',
    });
    await project.refuses(['line 2', 'line 3', 'job.edges[0].rank']);
    project.configure(people() + knows('rank = w'));
    await project.load();
    expect(edgesBy(await project.graph(), 'knows', 'name')).to.deep.equal([
      ['Ann', 'Bob', 1],
      ['Ann', 'Bob', 2],
    ]);
    project.configure(people() + knows());
    await project.refuses('was loaded with the rank "w"');
  });

  for (const [policy, age] of [
    ['first', 1],
    ['last', 3],
  ]) {
    it(`keep the ${policy} of duplicates on request, across files`, async () => {
      const project = new Project(people(`path = "in/*.csv", onDuplicate = ${policy}`), {
        'in/a.csv': 'name,age\nAnn,1\nAnn,2\n',
        'in/b.csv': 'age,name\n3,Ann\n',
        'in/c.txt': 'x',
      });
      expect(accountsOf(await project.load())).to.deep.equal([[3, 1, 2, 0, 0]]);
      expect(await persons(project)).to.deep.equal([{ name: 'Ann', age }]);
    });
  }

  it('rank edges by a date or a text', async () => {
    const project = new Project(people() + knows('rank = day') + knows('label = met, rank = place'), {
      ...PEOPLE,
      'knows.csv': 'a,b,day,place\nAnn,Bob,2020-01-01,x\nAnn,Bob,2020-01-02,y\n',
    });
    await project.load();
    project.write({ 'knows.csv': 'a,b,day,place\nAnn,Bob,2020-01-02,y\nAnn,Bob,2020-01-03,z\n' });
    expect(accountsOf(await project.load())).to.deep.equal([
      [2, 1, 1, 0, 0],
      [2, 1, 1, 0, 0],
    ]);
  });

  for (const [title, ranks, odd] of [
    ['whole numbers', ['1', '2'], '2.5'],
    ['dates', ['2020-01-01', '2020-01-02'], '2020-01-03 12:00:00'],
  ]) {
    it(`double no edge when a rank of ${title}, which is no property, gets a value of another type`, async () => {
      const file = (values) => ({ 'knows.csv': `a,b,w\n${values.map((w) => `Ann,Bob,${w}\n`).join('')}` });
      const project = new Project(people() + knows('rank = w, properties = []'), {
        ...PEOPLE,
        ...file(ranks),
      });
      await project.load();
      project.write(file([...ranks, odd]));
      expect(rejectedIn(await project.load('--set', 'job.maxRejected=1'))).to.deep.equal([
        `knows.csv|4|w|${odd}`,
      ]);
      expect((await project.graph()).edges.knows).to.have.length(2);
    });
  }

  it('reject an update of what is missing', () =>
    new Project(people('mode = update'), PEOPLE).refuses(['line 2', 'value "Ann"', 'mode is update']));

  it('delete nothing when a row or a file is gone, and read no renamed file again', async () => {
    const project = new Project(people('path = in'), {
      'in/a.csv': 'name\nAnn\nBob\n',
      'in/deep/b.json': '[{"name":"Cid"}]',
    });
    await project.load();
    renameSync(project.path('in/deep/b.json'), project.path('in/c.json'));
    expect((await project.load()).sources).to.deep.equal([]);
    project.write({ 'in/a.csv': 'name\nAnn\n' });
    rmSync(project.path('in/c.json'));
    await project.load();
    expect(await persons(project)).to.have.length(3);
  });

  it('read a new file that has the bytes of an earlier one, which is gone', async () => {
    const project = new Project(people('path = in'));
    for (const [night, state] of ['on', 'off', 'on'].entries()) {
      rmSync(project.path('in'), { recursive: true, force: true });
      project.write({ [`in/${night}.csv`]: `name,state\nAnn,${state}\n` });
      utimesSync(project.path(`in/${night}.csv`), night + 1, night + 1);
      await project.load();
    }
    expect(await persons(project)).to.deep.equal([{ name: 'Ann', state: 'on' }]);
  });

  it('keep apart columns whose names differ only in their underscores', async () => {
    const project = new Project(people('path = in, types.x_12 = string') + knows(), {
      'in/1.csv': 'name,x_12\nAnn,1\n',
      'in/2.csv': 'name,x_12,x_1_2\nBob,2,3\n',
      'in/3.csv': 'name,x_1_2\nCid,4\n',
      'knows.csv': 'a,b,a_\nAnn,Bob,5\n',
    });
    await project.load();
    const { vertices, edges } = await project.graph();
    expect([...valuesOf(vertices.person), ...valuesOf(edges.knows)]).to.deep.equal([
      { name: 'Ann', x_12: '1' },
      { name: 'Bob', x_12: '2', x_1_2: 3 },
      { name: 'Cid', x_1_2: 4 },
      { a_: 5 },
    ]);
  });

  it('derive edges anew when a column that only a rule reads is emptied, or looks like another type', async () => {
    const rule =
      'job.edgeLoader { rulesToApply = [sameValueClassifier], rules.sameValueClassifier.colsToConnect = [team] }';
    for (const nights of [
      [
        ['x', 'x', 2],
        ['', '', 0],
        ['7', '7', 2],
      ],
      [
        ['1.6', '2.4', 0],
        ['2', '2', 2],
      ],
    ]) {
      const project = new Project(people('properties = [name]') + rule);
      for (const [ann, bob, edges] of nights) {
        project.write({ 'people.csv': `name,team\nAnn,${ann}\nBob,${bob}\n` });
        await project.load();
        expect((await project.graph()).edges.exactmatch ?? [], `${ann} and ${bob}`).to.have.length(edges);
      }
    }
  });

  it("leave a run's list of bad rows alone when a rerun meets only some of them", async () => {
    const dated =
      'reader { basePath = data, types.n = int }, job { vertexLoader.label = row, maxRejected = 2 }';
    const project = new Project(people('types.age = int') + dated, {
      [inDay(1, 'a.csv')]: 'n,m\n1,a\nx,b\n',
      'people.csv': 'name,age\nAnn,y\nBob,1\n',
    });
    const loads = [await project.load(...onDays(1)), await project.load(...onDays(1))];
    expect(loads.map(rejectedIn)).to.deep.equal([
      ['a.csv|3|n|x', 'people.csv|2|age|y'],
      ['people.csv|2|age|y'],
    ]);
  });

  it('refuse a pipe, rather than wait for its writer', async () => {
    const project = new Project(people());
    execFileSync('mkfifo', [project.path('people.csv')]);
    await project.refuses(['people.csv', 'pipe']);
  });

  it("keep a value that another of the table's files has no column for", async () => {
    const project = new Project(people('path = in'), { 'in/a.csv': 'name,age\nAnn,1\n' });
    await project.load();
    project.write({ 'in/b.csv': 'name,town\nAnn,Oslo\n', 'in/c.csv': 'name,age\nBob,2\n' });
    await project.load();
    expect(await persons(project)).to.deep.equal([
      { name: 'Ann', age: 1, town: 'Oslo' },
      { name: 'Bob', age: 2 },
    ]);
  });

  it("read an edge's ends as the key's type, and link to vertices of an earlier run", async () => {
    const project = new Project(people(), { 'people.csv': 'name\n007\n7\n', 'knows.csv': 'a,b\n7,7\n' });
    await project.load();
    project.configure(knows());
    await project.load();
    expect((await project.graph()).edges.knows).to.deep.equal([{ _src: 2, _dst: 2 }]);
  });

  it('take 7.0 for the key 7, and point out a row of totals', async () => {
    const project = new Project(people() + knows(), {
      'people.csv': 'name,n\n7,1\n8,1\n',
      'knows.csv': 'a,b\n7.0,8.0\n',
    });
    expect((await project.load()).changes.map(({ inserted }) => inserted)).to.deep.equal([2, 1]);
    const summed = new Project(people(), { 'people.csv': 'name,n\nAnn,1\nTotal,1\n' });
    expect((await summed.load('--dry-run')).notices.join()).to.include('starts with "Total"');
  });

  it('take the Parquet text 7 for the key 7, but not 007', async () => {
    const edges = knows().replace('knows.csv', 'knows.parquet');
    const project = new Project(people() + edges, { 'people.csv': 'name\n7\n8\n' });
    for (const code of ['007', '0x7', '+7']) {
      await writeParquet(project.path('knows.parquet'), `SELECT '${code}' AS a, '8' AS b`);
      await project.refuses(`value "${code}"`);
    }
    await writeParquet(project.path('knows.parquet'), `SELECT '7' AS a, '8.0' AS b`);
    await project.load();
    expect((await project.graph()).edges.knows).to.deep.equal([{ _src: 1, _dst: 2 }]);
  });

  it('point out a key that the config spells differently, and say how to change it', async () => {
    const config = (key) => `job.vertices = [{ label = staff, path = staff.csv, key = ${key} }]`;
    const project = new Project(config('empid'), { 'staff.csv': 'emp_id\n1\n' });
    expect((await project.load()).notices.join()).to.include('"emp_id" becomes the property "empid"');
    project.configure(config('emp_id'));
    await project.refuses('--delete --label staff');
  });

  it('point out a key that is read as a number with a fraction', async () => {
    const notices = async (types) =>
      (await new Project(people(types), { 'people.csv': 'name\n1.1\n1.2\n' }).load()).notices.join();
    expect(await notices('')).to.include('1.1 and 1.10 are one vertex');
    expect(await notices('types.name = double')).to.equal('');
  });

  it('make a graph from edges alone', async () => {
    const project = new Project(knows('onMissingVertex = create'), { 'knows.csv': 'a,b\n1,x\n2,1\n' });
    await project.load();
    expect(edgesBy(await project.graph(), 'knows', 'id')).to.deep.equal([
      ['1', 'x'],
      ['2', '1'],
    ]);
  });

  it('link to the rows of the dated reader by a property', async () => {
    const dated = 'reader.basePath = data, job.vertexLoader.label = row, job.maxRejected = 1\n';
    const files = {
      ...PEOPLE,
      [inDay(1, 'a.csv')]: 'code,n\nx,1\ny,2\ny,3\n',
      'knows.csv': 'a,b\nAnn,x\nAnn,y\n',
    };
    const project = new Project(dated + people() + knows('to { label = row, key = code }'), files);
    expect((await project.load(...onDays(1))).notices.join()).to.include('several "row" vertices');
    expect((await project.graph()).edges.knows).to.deep.equal([{ _src: 4, _dst: 1 }]);
    expect((await project.load(...onDays(1), '--delete')).notices.join()).to.include('takes 1 "knows" edge');
  });

  it('read a number column as text when its 50,000th row says n/a, or as numbers with nullValue', async () => {
    const files = { 'people.csv': `name,age\n${lines(60_000, (i) => `p${i},${i === 49_999 ? 'n/a' : i}`)}` };
    const { schema, notices } = await new Project(people(), files).load('--dry-run');
    expect([schema.vertices[0].properties[1].type, notices.join()]).to.satisfy(
      ([type, text]) => type === 'string' && text.includes('line 50001: "n/a"'),
    );
    expect(
      (await new Project(people('csv.nullValue = "n/a"'), files).load('--dry-run')).schema.vertices[0]
        .properties[1].type,
    ).to.equal('long');
  });

  it("hold a later file to the graph's types, and give a column with no value its type later", async () => {
    const project = new Project(people(), { 'people.csv': 'name,age,size\nAnn,1,\n' });
    await project.load();
    project.write({ 'people.csv': 'NAME, Age ,size\nAnn,1.5,2.5\n' });
    await project.refuses(['line 2', 'value "1.5"', 'not a long']);
    project.write({ 'people.csv': 'NAME, Age ,size\nAnn,2,2.5\n' });
    await project.load();
    expect(await persons(project)).to.deep.equal([{ name: 'Ann', age: 2, size: 2.5 }]);
  });

  for (const [title, config, files, words] of [
    ['a path with no file', people('path = "none/*.csv"'), {}, 'job.vertices[0].path'],
    ['a key that is no column', people('key = nam'), {}, ['job.vertices[0].key', 'Did you mean "name"']],
    [
      'an end of no label',
      people() + knows('to.label = persn'),
      {},
      ['job.edges[0].to.label', 'Did you mean "person"'],
    ],
    ['a reserved name', people(), { 'people.csv': 'name,_vid\nAnn,1\n' }, 'keepColsRenamed'],
    [
      'a name like one of ours',
      people() + knows(),
      { 'knows.csv': 'a,b,_gf_x\nAnn,Bob,1\n' },
      'reserved name',
    ],
    ['a type for no column', people('types.agee = int'), {}, 'job.vertices[0].types'],
  ]) {
    it(`refuse ${title}`, () => new Project(config, { ...PEOPLE, ...files }).refuses(words));
  }
});
