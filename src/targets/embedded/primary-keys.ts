import type { Engine } from '../../engines/engine.js';
import { named, type Property } from '../../graph/schema.js';
import { ID, ID_PROPERTY, NATIVE_ID } from '../../graph/tables.js';
import { required } from '../../support/errors.js';
import { type Sql, SQL } from '../../support/sql.js';
import type { StoredTable } from './catalog.js';
import { quoteName, quoteText } from './statements.js';

/** Beyond so many keys, a scan of the table is quicker than a list of them. */
export const MOST_LISTED = { forNodes: 100, forEdges: 2000 };

/** Some primary keys as Cypher; undefined for all of a table's. */
export type Keys = readonly string[] | undefined;

/** A column of a file that the database reads. `sql` gives it from a query of ours. */
export interface Input extends Property {
  readonly sql: Sql;
}

/** The primary key of the vertex that the columns `id` and `nativeId` address. */
export function primaryKeyOf({ dialect }: Engine, table: StoredTable, id = ID, nativeId = NATIVE_ID): Input {
  const { type } = required(named(table.columns, table.primaryKey), 'the primary key');
  const fromNativeId = dialect.fromText(nativeId, type);
  return table.primaryKey === ID_PROPERTY
    ? { name: id, type, sql: SQL`coalesce(${fromNativeId}, ${id})` }
    : { name: nativeId, type, sql: fromNativeId };
}

/** The keys in a query, unless they are many. */
export async function keysAmong(
  engine: Engine,
  key: Input,
  sql: Sql,
  most = MOST_LISTED.forEdges,
): Promise<Keys> {
  if (key.type !== 'long' && key.type !== 'string') return undefined;
  const rows = await engine.rows(SQL`SELECT DISTINCT ${key.sql} AS k FROM (${sql}) t LIMIT ${most + 1}`);
  if (rows.length > most) return undefined;
  return rows.flatMap(({ k }) =>
    typeof k === 'string' ? [quoteText(k)] : typeof k === 'bigint' ? [String(k)] : [],
  );
}

/**
 * A WHERE clause that keeps the node `variable` to the keys. The database then reads only those nodes' edges, which it
 * does not for keys that come from a file.
 */
export function whereAmong(variable: string, table: StoredTable, keys: Keys): string {
  if (!keys) return '';
  return keys.length === 0
    ? 'WHERE false'
    : `WHERE ${variable}.${quoteName(table.primaryKey)} IN [${keys.join(', ')}]`;
}
