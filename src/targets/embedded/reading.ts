import type { Engine } from '../../engines/engine.js';
import { type Ends, named, type VertexLabel } from '../../graph/schema.js';
import {
  DST_NATIVE_ID,
  type EdgeTable,
  type GraphTables,
  HANDLE,
  ID,
  ID_PROPERTY,
  NATIVE_ID,
  RANK,
  SRC_NATIVE_ID,
  type VertexTable,
} from '../../graph/tables.js';
import { isDecimal } from '../../graph/types.js';
import { required } from '../../support/errors.js';
import { type Sql, SQL } from '../../support/sql.js';
import type { NativeId } from '../contract/native-ids.js';
import { IS_SOURCE } from '../contract/near.js';
import type { ScanRequest } from '../contract/scan.js';
import type { Catalog, StoredColumn, StoredTable } from './catalog.js';
import type { Driver } from './driver.js';
import { type Keys, keysAmong, MOST_LISTED, primaryKeyOf, whereAmong } from './primary-keys.js';
import { cypherType, edgePattern, HANDLE_OF_E, quoteName, quoteText } from './statements.js';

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
  match: string,
  outputs: readonly Output[],
  file = engine.scratchPath(),
): Promise<Sql> {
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
      sql: SQL`${asText ? dialect.fromText(SQL`c${i}`, type) : SQL`c${i}`} AS ${dialect.name(as)}`,
    };
  });
  await driver.run(
    `COPY (${match}
        RETURN ${[...new Set(columns.map(({ cypher }) => cypher))].join(', ')}) TO ${quoteText(file)}`,
  );
  return SQL`SELECT ${columns.map(({ sql }) => sql)} FROM ${dialect.table(file)}`;
}

const keyOutput = (of: string, table: StoredTable, as: string): Output =>
  outputOf(of, table, table.primaryKey, as);

const valueOutputs = (of: string, table: StoredTable, { properties }: VertexLabel): Output[] =>
  properties.map(({ name }) => outputOf(of, table, name));

/** The vertices that matter. */
interface Near {
  readonly keys: Keys;
}

/** A list of our own ids is looked up in the index. With `WHERE`, the database reads every column of every vertex. */
function matchVertices(table: StoredTable, keys: Keys): string {
  const name = quoteName(table.name);
  return keys?.length && table.primaryKey === ID_PROPERTY
    ? `UNWIND [${keys.join(', ')}] AS id MATCH (n:${name} {${quoteName(ID_PROPERTY)}: id})`
    : `MATCH (n:${name}) ${whereAmong('n', table, keys)}`;
}

/** A query with `ID`, `NATIVE_ID` and the properties. */
export async function unloadVertices(
  driver: Driver,
  catalog: Catalog,
  engine: Engine,
  label: VertexLabel,
  near?: Near,
): Promise<Sql> {
  const table = catalog.get('vertex', label.name);
  const outputs = [keyOutput('n', table, NATIVE_ID), ...valueOutputs('n', table, label)];
  const sql = await unloadPattern(driver, engine, matchVertices(table, near?.keys), outputs);
  return SQL`SELECT ${table.primaryKey === ID_PROPERTY ? NATIVE_ID : engine.dialect.cast(SQL`NULL`, 'long')} AS ${ID}, *
    FROM (${sql}) t`;
}

/** A query with `SRC_NATIVE_ID`, `DST_NATIVE_ID`, `RANK` and the properties. With `near`, the sources that matter, it also has `HANDLE`. */
export async function unloadEdges(
  driver: Driver,
  catalog: Catalog,
  engine: Engine,
  label: VertexLabel,
  ends: Ends,
  near?: Near,
): Promise<Sql> {
  const [table, from, to] = [
    catalog.get('edge', label.name),
    catalog.get('vertex', ends.from),
    catalog.get('vertex', ends.to),
  ];
  const where = whereAmong('a', from, near?.keys);
  const handle: Output = { stored: HANDLE_OF_E, type: 'string', declared: 'INT64', as: HANDLE };
  const sql = await unloadPattern(driver, engine, `MATCH ${edgePattern(from, table, to)} ${where}`, [
    keyOutput('a', from, SRC_NATIVE_ID),
    keyOutput('b', to, DST_NATIVE_ID),
    ...(near === undefined ? [] : [handle]),
    ...valueOutputs('e', table, label),
  ]);
  return SQL`SELECT ${engine.dialect.cast(SQL`0`, 'long')} AS ${RANK}, * FROM (${sql}) t`;
}

export async function unload(
  driver: Driver,
  catalog: Catalog,
  engine: Engine,
  { schema }: ScanRequest,
  near: ReadonlyMap<string, Sql> | undefined,
): Promise<GraphTables> {
  const nearIn = async (label: string, most: number, condition = SQL`TRUE`): Promise<Near | undefined> => {
    const all = near?.get(label);
    const sql = all && SQL`SELECT * FROM (${all}) t WHERE ${condition}`;
    return (
      sql && { keys: await keysAmong(engine, primaryKeyOf(engine, catalog.get('vertex', label)), sql, most) }
    );
  };
  const vertices: VertexTable[] = [];
  for (const label of schema.vertices)
    vertices.push({
      label,
      sql: await unloadVertices(
        driver,
        catalog,
        engine,
        label,
        await nearIn(label.name, MOST_LISTED.forNodes),
      ),
    });
  const edges: EdgeTable[] = [];
  for (const label of schema.edges)
    for (const ends of label.ends)
      edges.push({
        label,
        ends,
        sql: await unloadEdges(
          driver,
          catalog,
          engine,
          label,
          ends,
          await nearIn(ends.from, MOST_LISTED.forEdges, IS_SOURCE),
        ),
      });
  return { vertices, edges };
}

/** An id for each edge at these vertices. */
export async function edgesAt(
  driver: Driver,
  catalog: Catalog,
  label: VertexLabel,
  nativeIds: readonly NativeId[],
): Promise<string[]> {
  const node = catalog.find('vertex', label.name);
  if (!node) return [];
  const isText = named(node.columns, node.primaryKey)?.type === 'string';
  const keys = nativeIds
    .map((nativeId) => (isText ? quoteText(String(nativeId)) : BigInt(nativeId)))
    .join(', ');
  const ids: string[][] = [];
  for (const table of catalog.tables)
    for (const { from, to } of table.ends)
      for (const end of [...(from === node.name ? ['a'] : []), ...(to === node.name ? ['b'] : [])]) {
        const { rows } = await driver.run(
          `MATCH ${edgePattern({ name: from }, table, { name: to })}
            WHERE ${end}.${quoteName(node.primaryKey)} IN [${keys}]
            RETURN ${HANDLE_OF_E} AS handle`,
        );
        ids.push(rows.map(({ handle }) => JSON.stringify([table.name, from, to, Number(handle)])));
      }
  return ids.flat();
}
