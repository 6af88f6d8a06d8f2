// `BookID1` and `BookID2` may be the two halves of what another table calls `BookID`.
import type { Engine } from '../../../engines/engine.js';
import { quoteText } from '../../../engines/sql/duckdb/syntax.js';
import { quoteName, quoteText as sparkText } from '../../../engines/sql/spark/syntax.js';
import { SQL } from '../../../support/sql.js';
import type { Table } from '../table.js';
import { hasWord, ID_WORDS, wordsOf } from '../words.js';

const JOINTS = ['', '-', '_', '/', '.', ' '];
const MARKS = /^(\d|a|b|part|prefix|suffix)$/;

/** The words of an id's name, without those that mark a part. */
function wholeName(name: string): string | undefined {
  const words = wordsOf(name);
  const rest = words.filter((word) => !MARKS.test(word));
  return rest.length < words.length && hasWord(rest, ID_WORDS) ? rest.join() : undefined;
}

/** The table with one new column in place of that at `place` and the next, if together they are keys of `other`. */
async function joinedAt(
  engine: Engine,
  table: Table,
  place: number,
  other: Table,
): Promise<Table | undefined> {
  const [a, b] = table.columns.slice(place);
  const whole = a && wholeName(a.name);
  if (!a || !b || whole === undefined || whole !== wholeName(b.name)) return undefined;
  const there = other.columns.findIndex(({ name }) => wordsOf(name).join() === whole);
  const name = other.columns[there]?.name;
  if (name === undefined || table.names.some((own) => wordsOf(own).join() === whole)) return undefined;
  const [left, right] = [SQL`CAST(c${place} AS VARCHAR)`, SQL`CAST(c${place + 1} AS VARCHAR)`];
  const values = JOINTS.map((joint) => SQL`${left} || ${quoteText(joint)} || ${right}`);
  const shares = [left, ...values].map(
    (value) =>
      SQL`avg(CAST(${value} IN (SELECT CAST(c${there} AS VARCHAR)
        FROM (${other.sql}) k WHERE c${there} IS NOT NULL) AS INT)) >= 0.9`,
  );
  const [row] = await engine.rows(SQL`SELECT [${shares}] AS fits FROM (${table.sql}) t`);
  // Where the first column holds keys by itself, the two are the ends of an edge.
  const nth = (row?.fits as boolean[]).indexOf(true) - 1;
  const [joint, value] = [JOINTS[nth], values[nth]];
  if (joint === undefined || value === undefined) return undefined;
  const cells = table.columns.map((_, i) => SQL`c${i}`).toSpliced(place, 2, value);
  const expr = [
    `string(${quoteName(a.name)})`,
    ...(joint ? [sparkText(joint)] : []),
    `string(${quoteName(b.name)})`,
  ].join(' || ');
  return {
    ...table,
    reading: { ...table.reading, newCols: [...(table.reading.newCols ?? []), { name, expr }] },
    names: [...table.names, name],
    columns: table.columns.toSpliced(place, 2, { name, type: 'string' }),
    sql: SQL`SELECT ${cells.map((cell, i) => SQL`${cell} AS c${i}`)}, n FROM (${table.sql}) t`,
    doubts: [...table.doubts, `"${a.name}" and "${b.name}" are taken for the two parts of "${name}".`],
  };
}

export async function withKeysJoined(engine: Engine, tables: readonly Table[]): Promise<Table[]> {
  const joined: Table[] = [];
  for (let table of tables) {
    for (let place = 0; place < table.columns.length; place++)
      for (const other of wholeName(table.columns[place]?.name ?? '') ? tables : [])
        table = (await joinedAt(engine, table, place, other)) ?? table;
    joined.push(table);
  }
  return joined;
}
