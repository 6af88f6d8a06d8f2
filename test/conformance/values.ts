import { expect } from 'chai';
import { valuesOf } from '../support/cli.js';
import { lines, writeParquet } from '../support/files.js';

const tables = (extension) => `
  job.vertices = [{ label = thing, path = things.${extension}, key = id }]
  job.edges = [{ label = link, path = things.${extension}, from { label = thing, column = id }, to { label = thing, column = id } }]`;

export function valueTests({ setUp, cannot, printedDecimals }) {
  /** Loads the rows as vertices, and as edges from each to itself, and expects both back. */
  async function roundTrip(input, expected, refusal = undefined) {
    const extension = input.sql ? 'parquet' : input.csv ? 'csv' : 'jsonl';
    const { project, graph } = await setUp(
      tables(extension),
      input.sql
        ? {}
        : { [`things.${extension}`]: input.csv ?? input.rows.map((row) => JSON.stringify(row)).join('\n') },
    );
    if (input.sql) await writeParquet(project.path('things.parquet'), input.sql);
    if (refusal && cannot(refusal.name)) {
      await project.refuses(refusal.words);
      return expect(await graph.count('vertex', 'thing')).to.equal(0);
    }
    await project.load();
    const { vertices, edges } = await project.graph();
    expect(valuesOf(vertices.thing)).to.deep.equal(expected);
    expect(valuesOf(edges.link)).to.deep.equal(valuesOf(expected.map((row) => ({ ...row, id: null }))));
    await project.succeed('verify');
  }

  it('keeps every type, and leaves a null off', () =>
    roundTrip(
      {
        sql: `SELECT * FROM (VALUES
          (1, true, (-128)::TINYINT, 32767::SMALLINT, (-2147483648)::INTEGER, 0.1::FLOAT, 2.5::DOUBLE, '\\x00\\xFF'::BLOB, DATE '1969-12-31',
           TIMESTAMP '2024-02-29 23:59:59.123', -0.05::DECIMAL(4,2), 12345678901234567890123.456::DECIMAL(30,3), [3, 1, 3], ['b', 'a,"', ''], {a: 1, b: ['x']}),
          (2, false, 0, 0, 0, 0, 0, ''::BLOB, NULL, NULL, 0, NULL, [], NULL, NULL),
          (3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)
        ) t(id, yes, tiny, small, whole, single, twice, bytes, day, instant, cents, large, numbers, words, nested)`,
      },
      [
        {
          id: 1,
          yes: true,
          tiny: -128,
          small: 32767,
          whole: -2147483648,
          single: 0.1,
          twice: 2.5,
          bytes: 'AP8=',
          day: '1969-12-31',
          instant: '2024-02-29T23:59:59.123Z',
          cents: -0.05,
          large: Number('12345678901234567890123.456'),
          numbers: [3, 1, 3],
          words: ['b', 'a,"', ''],
          nested: '{"a":1,"b":["x"]}',
        },
        {
          id: 2,
          yes: false,
          tiny: 0,
          small: 0,
          whole: 0,
          single: 0,
          twice: 0,
          bytes: '',
          cents: 0,
          numbers: [],
        },
        { id: 3 },
      ],
    ));

  it('keeps text as text', () => {
    const texts = [
      '5" disk',
      'ends in \\',
      'two\nlines\r\n',
      '日本語',
      '😀',
      `'); DROP TAG thing; g.V().drop() //`,
      '${x} \\u0041 `a`',
      '\t\x01\x7f\u2028',
      ' 4711 ',
      '2020-01-01',
      '',
    ];
    const rows = texts.map((text, id) => ({ id, text }));
    return roundTrip({ rows }, rows);
  });

  it('keeps the character U+0000', () =>
    roundTrip({ rows: [{ id: 1, text: 'a\0b' }] }, [{ id: 1, text: 'a\0b' }], {
      name: 'nulCharacter',
      words: ['U+0000', '"text"'],
    }));

  it('keeps 64-bit keys and values apart and exact', () =>
    roundTrip(
      { csv: 'id,n\n9007199254740992,9223372036854775807\n9007199254740993,-9223372036854775808\n' },
      [
        { id: 9007199254740992n, n: 9223372036854775807n },
        { id: 9007199254740993n, n: -9223372036854775808n },
      ],
    ));

  it('keeps the bits of a double', () => {
    const shown = (x) => (printedDecimals === undefined ? x : Number(x.toFixed(printedDecimals)));
    return roundTrip(
      { csv: 'id,x\n1,0.1234567891\n2,3e-9\n3,2e20\n4,5\n' },
      [0.1234567891, 3e-9, 2e20, 5].map((x, i) => ({ id: i + 1, x: shown(x) })),
    );
  });

  it('keeps NaN and the infinities', () =>
    roundTrip(
      { csv: 'id,x\n1,NaN\n2,Infinity\n3,-Infinity\n' },
      ['NaN', 'Infinity', '-Infinity'].map((x, i) => ({ id: i + 1, x })),
      { name: 'nonFinite', words: ['NaN', '"x"', 'id = '] },
    ));

  it('keeps null and empty text apart, and a postcode its zero', () =>
    roundTrip({ csv: 'id,n,text,code\n1,,x,01234\n2,5,"",98765\n3,6,,\n' }, [
      { id: 1, text: 'x', code: '01234' },
      { id: 2, n: 5, text: '', code: '98765' },
      { id: 3, n: 6 },
    ]));

  it('keeps an instant, and takes one with no zone as UTC', () =>
    roundTrip({ csv: 'id,at\n1,2024-03-01T00:30:00+08:00\n2,2024-07-01T12:00:00\n' }, [
      { id: 1, at: '2024-02-29T16:30:00Z' },
      { id: 2, at: '2024-07-01T12:00:00Z' },
    ]));

  it('keeps microseconds', () =>
    roundTrip(
      { csv: 'id,at\n1,1960-07-01T12:00:00.000001Z\n' },
      [{ id: 1, at: '1960-07-01T12:00:00.000001Z' }],
      { name: 'microseconds', words: ['microseconds', '"at"'] },
    ));

  it('keeps a null in a list', () =>
    roundTrip({ rows: [{ id: 1, xs: [1, null] }] }, [{ id: 1, xs: [1, null] }], {
      name: 'nullInList',
      words: ['null in the list', '"xs"'],
    }));

  it('loads 100 rows of 1 KiB', () => {
    const text = (i) => `${i}`.padEnd(1024, 'x');
    return roundTrip(
      { csv: `id,text\n${lines(100, (i) => `${i},${text(i)}`)}` },
      Array.from({ length: 100 }, (_, id) => ({ id, text: text(id) })),
    );
  });

  for (const [name, bytes] of [
    ['longText', 70_000],
    ['hugeText', 16 << 20],
  ]) {
    it(`loads a text of ${bytes} bytes, or names the setting`, () => {
      const text = 'é'.repeat(bytes / 2);
      return roundTrip({ csv: `id,text\n1,${text}\n` }, [{ id: 1, text }], {
        name,
        words: ['is larger than', 'id = 1'],
      });
    });
  }

  it('keeps odd column names, or gives the rename to add', () =>
    roundTrip(
      { csv: 'id,unit price,a/b,42,größe\n1,2,3,4,5\n' },
      [{ id: 1, 'unit price': 2, 'a/b': 3, 42: 4, größe: 5 }],
      { name: 'oddNames', words: ['keepColsRenamed'] },
    ));
}
