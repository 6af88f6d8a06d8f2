import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { typeName } from '../../src/graph/types.js';
import { parseExpression } from '../../src/sql/parser.js';
import { ROOT } from './folders.js';

const FIXTURES = join(ROOT, 'test/fixtures/spark');
const SPARK_NAMES = {
  boolean: 'bool',
  tinyint: 'byte',
  smallint: 'short',
  bigint: 'long',
  array: 'list',
  void: 'null',
};
/** Math libraries may differ in the last bit. */
const INEXACT = /^(cbrt|exp|pow|power|ln|log|log10|log2|sin|cos|tan|asin|acos|atan|atan2|radians|degrees)\(/;

/** What real Spark said; see scripts/record-spark-answers.py. */
export const sparkAnswers = readFileSync(join(FIXTURES, 'answers.jsonl'), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

export async function expectSparkAnswer(engine, { expression, type, values }) {
  const table = engine.dialect.table(join(FIXTURES, 'awkward.parquet'));
  const columns = await engine.columns(`SELECT * FROM ${table}`);
  const scope = ([name]) => {
    const { type } = columns.find((column) => column.name === name.toLowerCase());
    return { sql: engine.dialect.cast(engine.dialect.name(name), type), type };
  };
  const compile = (text) => engine.dialect.compile(parseExpression(text), scope);
  const [value, text] = [compile(expression), compile(`cast((${expression}) as string)`)];
  const query = `SELECT ${value.sql} AS v, ${text.sql} AS t FROM ${table} ORDER BY n`;
  const expectedType = type.replace(/[a-z]+/g, (word) => SPARK_NAMES[word] ?? word);
  expect(typeName(value.type)).to.equal(expectedType);
  expect(typeName((await engine.columns(query))[0].type)).to.equal(expectedType);
  // Before Java 19, Spark prints some large numbers with a digit more than they need.
  const round = type === 'float' ? Math.fround : Number;
  const isSameNumber = (a, b) =>
    /E\d/.test(a) && b.length > a.length && round(Number(a)) === round(Number(b));
  const isClose = (a, b) =>
    a !== null &&
    b !== null &&
    (isSameNumber(a, b) || (INEXACT.test(expression) && Math.abs(a / b - 1) < 1e-14));
  const actual = (await engine.rows(query)).map(({ t }, i) => (isClose(t, values[i]) ? values[i] : t));
  const differences = actual.flatMap((t, i) =>
    t === values[i] ? [] : [`row ${i}: ${JSON.stringify(t)}, Spark ${JSON.stringify(values[i])}`],
  );
  expect(differences.slice(0, 4).join('; ')).to.equal('');
  expect(actual).to.have.length(values.length);
}
