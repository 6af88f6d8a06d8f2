import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { tableFromArrays, tableToIPC } from 'apache-arrow';
import { expect } from 'chai';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { DuckEngine } from '../../src/engines/duckdb/engine.js';
import { readFixedRows } from '../../src/reader/formats/fixed-rows.js';
import { Refusal } from '../../src/support/errors.js';
import { silentReporter } from '../../src/support/reporter.js';
import { folderWith } from '../support/folders.js';
import { readFile } from '../support/reading.js';
import { damagedBytes, damagedText, fuzz, outcome } from './fuzzing.js';
import { CSV_PIECES, csvLine, csvTable, csvText, field } from './tables.js';

describe('Fuzzing whole files', () => {
  const folder = folderWith();
  let [engine, files] = [undefined, 0];
  before(async () => (engine = await DuckEngine.open({ scratch: folderWith(), memory: 512 })));
  after(() => engine.close());
  function saved(content, extension) {
    const path = join(folder, `${files++}.${extension}`);
    writeFileSync(path, content);
    return path;
  }
  const read = async (content, extension) => (await readFile(engine, saved(content, extension))).rows;
  const objectsOf = ({ names, rows }) =>
    rows.map((row) => Object.fromEntries(names.map((name, i) => [name, row[i]])));

  const SAVINGS = {
    plain: (text) => Buffer.from(text),
    marked: (text) => Buffer.from(`\ufeff${text}`),
    utf16: (text) => iconv.encode(text, 'utf-16be', { addBOM: true }),
    gzip: (text) => gzipSync(text),
  };
  const saving = fc.constantFrom(...Object.keys(SAVINGS));
  const jsonText = (table) =>
    table.delimiter === ','
      ? JSON.stringify(objectsOf(table), null, 1)
      : objectsOf(table)
          .map((row) => JSON.stringify(row) + table.end)
          .join('');

  for (const [format, write] of Object.entries({ csv: csvText, json: jsonText })) {
    fuzz(`reads each value of a ${format} file`, 5, [csvTable, saving], async (table, how) =>
      expect(await read(SAVINGS[how](write(table)), format)).to.deep.equal(objectsOf(table)),
    );

    const bytes = fc.tuple(csvTable, saving).map(([table, how]) => SAVINGS[how](write(table)));
    fuzz(`ends any ${format} bytes in rows or a refusal`, 8, [damagedBytes(bytes, 150)], (content) =>
      outcome(() => read(content, format), Refusal),
    );
  }

  // DuckDB reads clean UTF-8, and our own cutter all UTF-16.
  fuzz(
    'reads any CSV text in the same way on both paths',
    5,
    [damagedText(csvTable.map(csvText), CSV_PIECES, 40)],
    async (text) => {
      const result = async (how) => {
        const rows = await outcome(() => read(SAVINGS[how](text), 'csv'), Refusal);
        return rows instanceof Refusal ? 'refused' : rows;
      };
      expect(await result('marked')).to.deep.equal(await result('utf16'));
    },
  );

  const nested = fc.array(
    fc.dictionary(fc.constantFrom('a', 'b', 'A', '', 'x/~"'), fc.jsonValue({ maxDepth: 2 })),
    { minLength: 1, maxLength: 3 },
  );
  const jsonLines = nested.map((rows) => rows.map((row) => JSON.stringify(row)).join('\n'));
  fuzz(
    'ends any JSON text in rows or a refusal',
    8,
    [fc.oneof(jsonLines, damagedText(jsonLines, [...'{}[]",:\\\n', '\\u0000', '\\ud800', 'NaN', '1e999']))],
    (text) => outcome(() => read(text, 'json'), Refusal),
  );

  const arrow = fc
    .constantFrom('file', 'stream')
    .map((form) =>
      Buffer.from(tableToIPC(tableFromArrays({ n: Int32Array.of(1, 2), text: ['a', 'é'] }), form)),
    );
  fuzz('ends any Arrow bytes in rows or a refusal', 20, [damagedBytes(arrow, 150)], (content) =>
    outcome(() => read(content, 'arrow'), Refusal),
  );

  const word = fc.stringMatching(/^[a-z]{1,4}$/);
  // White space at the end of a line is padding.
  const value = field.filter((text) => !/^\s+$/.test(text));
  const fixedRows = fc.array(
    fc.record({
      id: fc.integer({ min: 1 }),
      label: word,
      properties: fc.array(fc.record({ name: word, type: word, value }), { maxLength: 2 }),
    }),
    { minLength: 1, maxLength: 4 },
  );
  const fixedText = ([rows, { delimiter, end }]) =>
    rows
      .map(({ id, label, properties }) =>
        csvLine(
          [`${id}`, label, ...properties.flatMap(({ name, type, value }) => [name, type, value])],
          delimiter,
        ),
      )
      .join(end);
  const readFixed = (text) =>
    readFixedRows({ engine, reporter: silentReporter, key: 'key' }, saved(text, 'csv'));

  fuzz('reads each fixed vertex', 50, [fc.tuple(fixedRows, csvTable)], async (file) =>
    expect(
      (await readFixed(fixedText(file))).map(({ id, label, properties }) => ({ id, label, properties })),
    ).to.deep.equal(file[0]),
  );

  fuzz(
    'ends any text in fixed vertices or a refusal',
    75,
    [damagedText(fc.tuple(fixedRows, csvTable).map(fixedText), CSV_PIECES)],
    (text) => outcome(() => readFixed(text), Refusal),
  );
});
