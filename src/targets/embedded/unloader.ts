import type { Engine } from '../../engines/engine.js';
import { named, type Property } from '../../graph/schema.js';
import {
  DST_REF,
  type EdgeTable,
  type GraphTables,
  ID,
  ID_PROPERTY,
  RANK,
  REF,
  SRC_REF,
  type VertexTable,
} from '../../graph/tables.js';
import { isDecimal } from '../../graph/types.js';
import { required } from '../../support/errors.js';
import type { ScanRequest } from '../target.js';
import type { Catalog, StoredColumn, StoredTable } from './catalog.js';
import type { Driver } from './driver.js';
import { cypherType, quoteName, quoteText } from './statements.js';

/** A Cypher expression to read under the name `as`. */
interface Output extends Pick<StoredColumn, 'type' | 'declared'> {
  readonly stored: string;
  readonly as: string;
}

/** A table's column, read from the pattern's variable `of`. */
export function outputOf(of: string, table: StoredTable, column: string, as = column): Output {
  const { type, declared } = required(named(table.columns, column), column);
  return { stored: `${of}.${quoteName(column)}`, type, declared, as };
}

/** Goes through Parquet, because the database's JavaScript values round 64-bit integers and instants. */
export async function unloadPattern(
  driver: Driver,
  engine: Engine,
  pattern: string,
  outputs: readonly Output[],
  file = engine.scratchPath(),
): Promise<string> {
  const { dialect } = engine;
  const columns = outputs.map(({ stored, type, declared, as }) => {
    // The database writes a column that is asked for twice only once.
    const i = outputs.findIndex((other) => other.stored === stored);
    const asText = isDecimal(type);
    const cypher =
      !asText && declared === cypherType(type)
        ? stored
        : `CAST(${stored} AS ${asText ? 'STRING' : cypherType(type)})`;
    return {
      cypher: `${cypher} AS c${i}`,
      sql: `${asText ? dialect.fromText(`c${i}`, type) : `c${i}`} AS ${dialect.name(as)}`,
    };
  });
  await driver.run(
    `COPY (MATCH ${pattern} RETURN ${[...new Set(columns.map(({ cypher }) => cypher))].join(', ')}) TO ${quoteText(file)}`,
  );
  return `SELECT ${columns.map(({ sql }) => sql).join(', ')} FROM ${dialect.table(file)}`;
}

export async function unload(
  driver: Driver,
  catalog: Catalog,
  engine: Engine,
  { schema }: ScanRequest,
): Promise<GraphTables> {
  const { dialect } = engine;
  const key = (of: string, table: StoredTable, as: string): Output =>
    outputOf(of, table, table.primaryKey, as);
  const values = (of: string, table: StoredTable, properties: readonly Property[]): Output[] =>
    properties.map(({ name }) => outputOf(of, table, name));
  const vertices: VertexTable[] = [];
  for (const label of schema.vertices) {
    const table = catalog.get('vertex', label.name);
    const sql = await unloadPattern(driver, engine, `(n:${quoteName(table.name)})`, [
      key('n', table, REF),
      ...values('n', table, label.properties),
    ]);
    vertices.push({
      label,
      sql: `SELECT ${table.primaryKey === ID_PROPERTY ? REF : dialect.cast('NULL', 'long')} AS ${ID}, * FROM (${sql}) t`,
    });
  }
  const edges: EdgeTable[] = [];
  for (const label of schema.edges) {
    const table = catalog.get('edge', label.name);
    for (const ends of label.ends) {
      const [from, to] = [catalog.get('vertex', ends.from), catalog.get('vertex', ends.to)];
      const pattern = `(a:${quoteName(from.name)})-[e:${quoteName(table.name)}]->(b:${quoteName(to.name)})`;
      const sql = await unloadPattern(driver, engine, pattern, [
        key('a', from, SRC_REF),
        key('b', to, DST_REF),
        ...values('e', table, label.properties),
      ]);
      edges.push({ label, ends, sql: `SELECT ${dialect.cast('0', 'long')} AS ${RANK}, * FROM (${sql}) t` });
    }
  }
  return { vertices, edges };
}
