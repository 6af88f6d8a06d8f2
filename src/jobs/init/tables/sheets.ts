// The sheets `Sales Q1` and `Sales Q2` of a workbook are one table, as files with such names are.
import { isDeepStrictEqual } from 'node:util';
import { countRows, type Engine, stage } from '../../../engines/engine.js';
import { unionAll } from '../../../engines/sql/building.js';
import { isNumeric, typeName } from '../../../graph/types.js';
import { groupBy, sum } from '../../../support/collections.js';
import { SQL } from '../../../support/sql.js';
import type { Reading, Table } from '../table.js';
import { type Group, nameOfSheets, seriesOf } from './grouping.js';

async function joined(engine: Engine, name: string, sheets: readonly [Table, ...Table[]]): Promise<Table> {
  const [first] = sheets;
  const { at, types } = first.reading;
  const cells = first.columns.map((_, i) => SQL`c${i}`);
  const texts = cells.map((cell) => SQL`CAST(${cell} AS VARCHAR) AS ${cell}`);
  const all = unionAll(sheets.map(({ sql }) => SQL`SELECT ${texts}, n FROM (${sql}) t`));
  const { sql } = await stage(engine, SQL`SELECT ${cells}, sum(n) AS n FROM (${all}) u GROUP BY ALL`);
  const rows = await countRows(engine, sql);
  return {
    ...first,
    name,
    title: `${first.title.slice(0, -`(${at})`.length)}(${sheets.map((sheet) => sheet.reading.at).join(', ')})`,
    origins: sheets.flatMap((sheet) => sheet.origins.map((origin) => ({ ...origin, ...sheet.reading }))),
    reading: { types },
    columns: first.columns.map(
      (column, i) => sheets.find((sheet) => sheet.columns[i]?.type !== 'null')?.columns[i] ?? column,
    ),
    sql,
    rows,
    repeatedRows: sum(sheets.map((sheet) => sheet.rows + sheet.repeatedRows)) - rows,
    badRows: sum(sheets.map(({ badRows }) => badRows)),
    isPartial: sheets.some(({ isPartial }) => isPartial),
    doubts: [
      'These sheets have the same columns, so they are one table. If they hold different things, give each its own label.',
      ...new Set(sheets.flatMap(({ doubts }) => doubts)),
    ],
  };
}

/** For each column whose type differs between the sheets, one that holds all its values. */
function commonTypes(sheets: readonly [Table, ...Table[]]): Record<string, string> {
  const entries = sheets[0].columns.flatMap(({ name }, i) => {
    const types = sheets.flatMap(({ columns }) => columns[i]?.type ?? []).filter((type) => type !== 'null');
    if (new Set(types.map(typeName)).size < 2) return [];
    const areTimes = types.every((type) => type === 'date' || type === 'timestamp');
    return [[name, types.every(isNumeric) ? 'double' : areTimes ? 'timestamp' : 'string'] as const];
  });
  return Object.fromEntries(entries);
}

/** Takes each series of sheets out of `read`, and gives it as one table. */
export async function takeSheetSeries<G extends Group>(
  engine: Engine,
  read: Map<Table, G>,
  readAgain: (group: G, reading: Reading) => Promise<Table>,
): Promise<Table[]> {
  const sheets = [...read].filter(([, { parts }]) => parts[0].shape.startsWith('sheet'));
  const series = groupBy(sheets, ([{ origins, names }, { parts }]) =>
    JSON.stringify([seriesOf(parts[0]), origins, names]),
  );
  const tables: Table[] = [];
  for (const members of series.values()) {
    const [[first, { parts }], ...others] = members;
    if (others.length === 0) continue;
    const all = [first, ...others.map(([table]) => table)] as const;
    const name = nameOfSheets([parts[0], ...others.map(([, group]) => group.parts[0])]);
    const types = Object.assign({}, ...all.map(({ reading }) => reading.types), commonTypes(all)) as Record<
      string,
      string
    >;
    const alike: [Table, ...Table[]] = [...all];
    for (const [i, [{ reading }, group]] of members.entries())
      if (!isDeepStrictEqual(reading.types ?? {}, types))
        alike[i] = await readAgain(group, { ...reading, types });
    tables.push(await joined(engine, name, alike));
    for (const table of all) read.delete(table);
  }
  return tables;
}
