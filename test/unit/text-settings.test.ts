import { join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { csv } from '../../src/config/csv.js';
import { reader } from '../../src/config/sources.js';
import { DuckEngine } from '../../src/engines/duckdb/engine.js';
import { parseFile } from '../../src/sources/formats/index.js';
import { jsonArrayParser } from '../../src/sources/formats/text/json-documents.js';
import { commonStructure } from '../../src/sources/formats/text/json-structure.js';
import { split } from '../../src/sources/formats/text/splitting.js';
import { silentReporter } from '../../src/support/reporter.js';
import { fuzz } from '../fuzz/fuzzing.js';
import { folderWith } from '../support/folders.js';
import { readFile, refusalOf } from '../support/reading.js';

describe('The settings for text files', () => {
  let engine;
  before(async () => (engine = await DuckEngine.open({ scratch: folderWith(), memory: 512 })));
  after(() => engine.close());
  const pathOf = (content, name = 'a.txt') => join(folderWith({ [name]: content }), name);
  const read = (content, settings) => readFile(engine, pathOf(content), settings);

  async function parsed(path, settings) {
    const notices = [];
    const reporter = { ...silentReporter, notice: (text) => notices.push(text) };
    const context = {
      engine,
      reporter,
      key: 'table',
      settings: reader.parse({ basePath: '.', ...settings }),
    };
    return { ...(await parseFile(context, path)), notices };
  }

  const columns = ['a', 'b'];
  const whitespace = { delimiter: 'whitespace', columns };
  const PAIRS = [
    { a: 1n, b: 'x#1' },
    { a: 2n, b: 'y' },
  ];

  for (const [title, content, settings, isFast] of [
    ['names for a file with no header', '1\tx#1\n2\ty\n', { columns }, true],
    ['names in place of a header', 'p,p\n1,x#1\n2,y\n', { columns, header: true }, true],
    ['runs of spaces and tabs', '  1   x#1\n2 \ty \n', whitespace, true],
    ['runs of spaces under a header', 'a  b\r\n1 x#1\r\n\r\n2 y', { delimiter: 'whitespace' }, true],
    ['runs of spaces with quotes', '1  "x#1"\n"2" y\n', whitespace, false],
    ['two colons', '1::x#1\n2::y\n', { delimiter: '::', columns }, true],
    ['comments at the top', '# a, b, c\n#\n\na;b\n1;"x#1"\n2;y\n', { comment: '#' }, true],
    ['comments anywhere', '% "open\n1 x#1\n% 3 z\n2 y\n%', { ...whitespace, comment: '%' }, true],
    ['a comment that looks like a row', 'a,b\n1,x#1\n#3,z\n2,y\n', { comment: '#' }, true],
    ['comments among quoted rows', 'a,b\n1,"x#1"\n//3,"z\n2,y\n', { comment: '//' }, false],
    ['over a megabyte of comments', `${'# note\n'.repeat(200_000)}a,b\n1,x#1\n2,y\n`, { comment: '#' }, true],
    ['an escape', '1,"x#1"\n2,y\n', { escape: '\\', columns }, true],
    ['single quotes', "a,b\n1,'x#1'\n'2',y\n", { quote: "'" }, true],
  ]) {
    it(`reads ${title}`, async () => {
      const { rows, source } = await read(content, { csv: settings });
      expect(rows).to.deep.equal(PAIRS);
      expect(source.files[0].layout.split(' ', 2)).to.deep.equal(['csv', `${isFast}`]);
    });
  }

  for (const [title, content, settings, values] of [
    ['no quoting', 'a\tb\n1\t"x\n2\t"y" z\n', { quote: '' }, ['"x', '"y" z']],
    [
      'an escape',
      String.raw`a,b|1,"x\",\\"|2,"C:\d ""e"""|3,\N`.replaceAll('|', '\n'),
      { escape: '\\' },
      ['x",\\', 'C:\\d "e"', '\\N'],
    ],
    ['an escape before a letter', '1,"C:\\d"\n', { escape: '\\', columns }, ['C:\\d']],
    ['an escape and a doubled quote in the header', '"a""",b\n1,x\n', { escape: '\\' }, ['x']],
    ['short rows', 'a,b\n1\n2,y\n3\n', { shortRows: true }, [null, 'y', null]],
    ['short rows at the start', '1\n2\n3;z\n', { shortRows: true, columns }, [null, null, 'z']],
    ['several words for null', 'a,b\n1,NULL\n2,\\N\n3,4\n', { nullValue: ['NULL', '\\N'] }, [null, null, 4n]],
    ['a comment mark inside quotes', 'a,b\n1,"x\n# y"\n"#",z\n', { comment: '#' }, ['x\n# y', 'z']],
    ['one space as the delimiter', 'a b c\n1  3\n', { delimiter: ' ' }, [null]],
  ]) {
    it(`keeps the values with ${title}`, async () =>
      expect((await read(content, { csv: settings })).rows.map(({ b }) => b)).to.deep.equal(values));
  }

  it('numbers a name that stands again, and says so', async () => {
    const { names, notices } = await parsed(pathOf('id|ID|id_2|id\n1|2|3|4\n'), {});
    expect(names).to.deep.equal(['id', 'ID_3', 'id_2', 'id_4']);
    expect(notices[0]).to.include('column 2 is "ID_3"');
  });

  it('notes a header that is read as a row', async () =>
    expect((await parsed(pathOf('A,b\n1,2\n'), { csv: { columns } })).notices[0]).to.include(
      'table.csv.header = true',
    ));

  it('reads the members of an object as rows', async () => {
    const text = '{"all": {"a\\"": {"n": 1, "in": {"n": 9}}, "b": { }, "c": 7}, "other": {"d": {"n": 2}}}';
    expect((await read(text, { at: 'all.*' })).rows).to.deep.equal([
      { _key: 'a"', n: 1n, in: '{"n":9}', value: null },
      { _key: 'b', n: null, in: null, value: null },
      { _key: 'c', n: null, in: null, value: 7n },
    ]);
  });

  const FILMS =
    '{"meta": {"films": [{"id": 0}], "note": "]\\"{"},\n"data": {"films": [\n{"id": 1},\n{"id": 2}\n]}}';

  for (const [title, content, settings, words] of [
    [
      'a long row',
      '# c\n1 2\n\n# c\n3 4 5\n',
      { csv: { ...whitespace, comment: '#' } },
      'line 5, value "3 4 5": the row has more',
    ],
    ['a long row among short ones', 'a,b\n1\n2,3,4\n', { csv: { shortRows: true } }, 'line 3, value "2,3,4"'],
    ['a short row', 'a,b\n1,2\n3\n', {}, 'table.csv.shortRows'],
    [
      'a value in a clean file',
      '# c\n1 2\n\n# c\n3 x\n',
      { csv: { ...whitespace, comment: '#' }, types: { b: 'int' } },
      'line 5, column "b"',
    ],
    [
      'too few names',
      'x,y,z\n1,2,3\n',
      { csv: { columns, header: true } },
      'header has 3 fields, and table.csv.columns has 2',
    ],
    [
      'a path that leads nowhere',
      FILMS,
      { at: 'films' },
      'no array at "films". Set table.at to "meta.films" or "data.films"',
    ],
    ['a path to an object', FILMS, { at: 'data' }, 'no array at "data"'],
    ['a document cut off after its rows', FILMS.slice(0, -1), { at: 'data.films' }, 'cut off'],
    ['a file whose every row is bad', '\n{"a": x}\n{"a": y}\n', {}, 'no row is usable. Line 2'],
    ['a bad element', FILMS.replace('{"id": 2}', '7'), { at: 'data.films' }, 'line 4, value "7"'],
  ]) {
    it(`names the cause for ${title}`, async () =>
      expect(await refusalOf(read(content, settings))).to.include(words));
  }

  it('loses no last row that is too long for the fast path', async () => {
    const path = pathOf(`1 x\n2 ${'y'.repeat(2_500_000)}`);
    for (const settings of [whitespace, { delimiter: ' ', columns, shortRows: true, comment: '#' }])
      expect((await parsed(path, { csv: settings })).rows).to.equal(2);
  });

  it('reads the rows inside a document, in several, and across arrays', async () => {
    const ids = async (content, at) => (await read(content, { at })).rows.map(({ id }) => Number(id));
    expect(await ids(FILMS, 'data.films')).to.deep.equal([1, 2]);
    expect(await ids('{"xs":[{"id":1}]}\n{"xs":[]}\n{"xs":[{"id":2}]}', 'xs')).to.deep.equal([1, 2]);
    expect(await ids('{"pages":[{"x\\u0073":[{"id":1}]},{"xs":[{"id":2}]}]}', 'pages.xs')).to.deep.equal([
      1, 2,
    ]);
  });

  it('names the arrays of a document that is read as one row', async () =>
    expect((await parsed(pathOf(FILMS), {})).notices[0]).to.include(
      'set table.at to "meta.films" or "data.films"',
    ));

  it('gives released settings the text that ledgers have hashed', () => {
    const written = { dateFormat: 'd/M/y', nullValue: ['NA'], delimiter: ';' };
    expect([csv.parse({}), csv.parse(written)].map((settings) => JSON.stringify(settings))).to.deep.equal([
      '{"header":true}',
      '{"delimiter":";","header":true,"nullValue":"NA","dateFormat":"d/M/y"}',
    ]);
  });

  const json = fc.jsonValue({ maxDepth: 2 });

  fuzz(
    'finds the elements in any document, wherever the pieces end',
    100,
    [json, fc.array(json), fc.integer({ min: 1, max: 9 })],
    async (other, rows, size) => {
      const text = JSON.stringify({ before: other, data: { other, rows }, rows: [other] }, null, size % 3);
      const found = [];
      for await (const page of split(
        text.match(new RegExp(`[^]{1,${size}}`, 'g')),
        jsonArrayParser('data.rows'),
      ))
        found.push(...page.map((record) => JSON.parse(record.text)));
      expect(found).to.deep.equal(JSON.parse(text).data.rows);
    },
  );

  const { object } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, 1, -1, 0.5, true, 'x', '"{}'),
      fc.array(tie('value'), { maxLength: 2 }),
      tie('object'),
    ),
    object: fc.dictionary(fc.constantFrom('a', 'b', '__proto__'), tie('value'), { maxKeys: 2 }),
  }));

  fuzz(
    'finds the structure that DuckDB finds in all rows at once',
    40,
    [fc.array(object, { minLength: 1, maxLength: 4 })],
    async (rows) => {
      const values = rows.map((row, n) => `(${n}, '${JSON.stringify(row, null, n % 2)}')`);
      const objects = `SELECT * FROM (VALUES ${values.join()}) t(n, object)`;
      const [{ whole }] = await engine.rows(
        `SELECT json_group_structure(object::JSON)::VARCHAR AS whole FROM (${objects})`,
      );
      const text = JSON.stringify(await commonStructure(engine, objects));
      // All whole numbers are read as one type.
      expect(text.replace(/[A-Z]+INT/g, 'INT')).to.equal(whole.replace(/[A-Z]+INT/g, 'INT'));
    },
  );

  const anySettings = fc
    .record(
      {
        delimiter: fc.constantFrom(',', '\t', ' ', '::', 'whitespace'),
        columns: fc.constant(['a', 'b', 'c']),
        comment: fc.constant('#'),
        quote: fc.constantFrom("'", ''),
        escape: fc.constant('\\'),
        shortRows: fc.constant(true),
      },
      { requiredKeys: ['delimiter'] },
    )
    .filter(({ quote, escape }) => quote !== '' || !escape);
  const field = fc.oneof(
    { weight: 8, arbitrary: fc.constantFrom('1', 'x', 'yz') },
    fc.constantFrom(
      '',
      ' ',
      '#',
      'x#',
      '"x"',
      "'x'",
      '""',
      '"a""b"',
      '"a\\"b"',
      '"a\\\\"',
      '"a\\b"',
      '\\N',
      '"a\nb"',
      '"',
      ' "x"',
      ':',
    ),
  );
  const line = fc.oneof(
    { weight: 6, arbitrary: fc.tuple(field, field, field) },
    fc.array(field, { maxLength: 4 }),
    fc.constantFrom(['# note'], ['#', '"']),
  );

  fuzz(
    'gives the same rows on the fast path as on the careful one',
    150,
    [anySettings, fc.array(line, { maxLength: 5 }), fc.constantFrom('\n', '\r\n'), fc.boolean()],
    async (settings, lines, end, isEnded) => {
      const delimiter = settings.delimiter.replace('whitespace', '  ');
      const path = pathOf(lines.map((fields) => fields.join(delimiter)).join(end) + (isEnded ? end : ''));
      // Only UTF-8 takes the fast path.
      const [fast, careful] = await Promise.all(
        ['utf-8', 'latin1'].map((encoding) =>
          parsed(path, { format: 'csv', csv: { ...settings, encoding } }).then(
            async ({ parquet }) =>
              (await engine.rows(`SELECT * FROM '${parquet}'`)).map((row) => ({
                flaw: null,
                text: null,
                ...row,
              })),
            (error) => error.message,
          ),
        ),
      );
      expect(fast).to.deep.equal(careful);
    },
  );
});
