// An offline load through `neo4j-admin database import`.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { writeLines } from '../../engines/duckdb/writing.js';
import { csvCell } from '../../engines/sql/duckdb/cells.js';
import { duckDialect } from '../../engines/sql/duckdb/dialect.js';
import { quoteName, quoteText } from '../../engines/sql/duckdb/syntax.js';
import { type GraphSchema, labelsOf, partsOf, type Property } from '../../graph/schema.js';
import { DST, ID, ID_PROPERTY, SRC } from '../../graph/tables.js';
import { isList } from '../../graph/types.js';
import type { Reporter } from '../../support/reporter.js';
import { type Sql, SQL } from '../../support/sql.js';
import { printable } from '../../support/text.js';
import type { ImportCommand, Importer, ImportRequest, ImportTable } from '../contract/importer.js';
import {
  cellOf,
  fitsHeader,
  hasAnyLength,
  headerType,
  isEmptyArray,
  readingFlags,
  type Records,
} from '../neo4j-csv.js';
import type { Driver } from './driver.js';
import { constrainImportedKeys } from './schema.js';

const ARGUMENTS = 'import.args';

/** Between the items of a list. Text seldom has it, unlike the importer's own semicolon. */
const DELIMITER = { character: '\x1f', flag: '--array-delimiter=U+001F' };

const isPlain = (name: string): boolean => fitsHeader(name) && name === name.trim();

function problems(schema: GraphSchema): string[] {
  return labelsOf(schema)
    .filter(({ label }) => /\p{Cc}/u.test(label.name))
    .map(
      ({ label }) =>
        `the label "${printable(label.name)}" has a control character. Load it without --offline.`,
    );
}

function losses({ name, type }: Property): Sql[] {
  const sql = quoteName(name);
  if (!isPlain(name)) return [SQL`${sql} IS NOT NULL`];
  const element = isList(type) ? type.element : type;
  const conditions: ((value: Sql) => Sql)[] = [];
  if (element === 'string') conditions.push((text) => SQL`contains(${text}, chr(0))`);
  if (element === 'date' || element === 'timestamp')
    conditions.push((day) => SQL`year(${day}) NOT BETWEEN 1 AND 9999`);
  if (element === 'string' && isList(type))
    conditions.push((item) => SQL`(${item} = '' OR contains(${item}, ${quoteText(DELIMITER.character)}))`);
  const empty = isEmptyArray({ sql, type });
  return [
    ...(empty ? [empty] : []),
    ...conditions.map((condition) =>
      isList(type) ? duckDialect.anyElement(sql, condition) : condition(sql),
    ),
  ];
}

/** The label comes last, so that a line which is cut off counts for no label. */
function layoutOf({ label, ends, sql }: ImportTable): Records & { headers: string[]; cells: Sql[] } {
  const properties = label.properties.filter(({ name }) => isPlain(name));
  const cell = ({ name, type }: Property): Sql => cellOf({ sql: quoteName(name), type }, DELIMITER.character);
  const labels = ends ? label.name : partsOf(label.name).join(DELIMITER.character);
  const headers = [
    ...(ends ? [':START_ID', ':END_ID'] : [`${ID_PROPERTY}:ID`]),
    ...properties.map(({ name, type }) => `${name}:${headerType(type)}`),
    ends ? ':TYPE' : ':LABEL',
  ];
  return {
    sql,
    headers,
    cells: [...(ends ? [SRC, DST] : [ID]), ...properties.map(cell), quoteText(csvCell(labels))],
    width: headers.length,
    longCells: properties.filter(({ type }) => hasAnyLength(type)).map(cell),
  };
}

async function write(
  database: string,
  { engine, tables, folder, rowsFolder }: ImportRequest,
): Promise<ImportCommand> {
  const flags = ['--id-type=integer', DELIMITER.flag, ...(await readingFlags(engine, tables.map(layoutOf)))];
  for (const [i, table] of tables.entries()) {
    const { headers, cells, sql } = layoutOf(table);
    const [header, rows] = [`${rowsFolder}/${i}-header.csv`, `${rowsFolder}/${i}.csv`];
    await writeFile(join(folder, header), `${headers.map(csvCell).join(',')}\n`);
    const parts = cells.flatMap((cell) => [SQL`','`, cell]).slice(1);
    await writeLines(engine, SQL`SELECT concat(${parts}) FROM (${sql}) t`, join(folder, rows));
    flags.push(`--${table.ends ? 'relationships' : 'nodes'}=${header},${rows}`);
  }
  return {
    entry: `${flags.join('\n')}\n`,
    words: ['neo4j-admin', 'database', 'import', 'full', database, `@${ARGUMENTS}`],
    advice:
      'Stop Neo4j before it, and start Neo4j after it. A server that has run before has the database already: ' +
      'then add --overwrite-destination, which erases what that holds.',
  };
}

export function importerOf(driver: Driver, reporter: Reporter): Importer {
  return {
    entryFile: ARGUMENTS,
    setsNativeIds: false,
    problems,
    losses,
    write: (request) => write(driver.database, request),
    accept: (schema) => constrainImportedKeys(driver, schema, reporter),
  };
}
