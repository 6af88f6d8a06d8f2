import type { VertexTableSettings } from '../../config/sources.js';
import { countRows, type Engine, stage } from '../../engines/engine.js';
import { columnNames, equalOn } from '../../engines/sql/building.js';
import { OWN_PREFIX, POSITION } from '../../graph/tables.js';
import type { Column } from '../../graph/types.js';
import { joinSql, type Sql, SQL } from '../../support/sql.js';

/** Good rows of a table. `sql` has `POSITION`, the identity and the values. */
export interface Rows {
  readonly sql: Sql;
  readonly count: number;
  readonly identity: readonly Column[];
  readonly values: readonly Column[];
}

const [NTH, VARIANT, ACTION] = [SQL`${OWN_PREFIX}nth`, SQL`${OWN_PREFIX}variant`, SQL`${OWN_PREFIX}action`];

/** From so many rows on, sorting their hashes is quicker than grouping them. */
const MANY_ROWS = 100_000;

/** A query for the rows that may share their identity with another; undefined if none does. */
async function suspectsOf(engine: Engine, { sql, count }: Rows, keys: Sql): Promise<Sql | undefined> {
  // Spark would sort on one executor.
  if (count < MANY_ROWS || engine !== engine.local) return sql;
  const hashes = await stage(
    engine,
    SQL`SELECT h FROM (SELECT hash(${keys}) AS h FROM (${sql}) t) t QUALIFY h = lag(h) OVER (ORDER BY h)`,
  );
  return hashes.rows > 0 ? SQL`SELECT * FROM (${sql}) t WHERE hash(${keys}) IN (${hashes.sql})` : undefined;
}

/**
 * Leaves one row of each identity. `conflicts` are all rows of the identities for which `reject` cannot choose.
 * Rows that differ only in `ignored` columns count as the same.
 */
export async function deduplicate(
  engine: Engine,
  rows: Rows,
  policy: VertexTableSettings['onDuplicate'],
  ignored: readonly string[] = [],
): Promise<{ rows: Rows; conflicts?: Sql; skipped: number }> {
  const { dialect } = engine;
  const identity = columnNames(dialect, rows.identity);
  const [keys, values] = [joinSql(identity, ', '), columnNames(dialect, rows.values)];
  const suspects = await suspectsOf(engine, rows, keys);
  if (suspects === undefined) return { rows, skipped: 0 };
  const repeated = await stage(
    engine,
    SQL`SELECT ${keys} FROM (${suspects}) t GROUP BY ${keys} HAVING count(*) > 1`,
  );
  if (repeated.rows === 0) return { rows, skipped: 0 };
  const joined = (word: Sql): Sql =>
    SQL`SELECT t.* FROM (${rows.sql}) t ${word} JOIN (${repeated.sql}) r ON ${equalOn(identity, 't', 'r')}`;
  const compared = columnNames(
    dialect,
    rows.values.filter(({ name }) => !ignored.includes(name)),
  );
  const variant =
    policy === 'reject' && compared.length > 0
      ? SQL`dense_rank() OVER (PARTITION BY ${keys} ORDER BY ${compared})`
      : SQL`1`;
  const ranked = SQL`
    SELECT *,
      row_number() OVER (PARTITION BY ${keys}
        ORDER BY ${POSITION} ${policy === 'last' ? SQL`DESC` : SQL``}) AS ${NTH},
      ${variant} AS ${VARIANT}
    FROM (${joined(SQL`SEMI`)}) t`;
  const action = SQL`
    CASE WHEN max(${VARIANT}) OVER (PARTITION BY ${keys}) > 1 THEN 'conflict'
    WHEN ${NTH} = 1 THEN 'keep'
    ELSE 'skip' END`;
  const judged = await stage(engine, SQL`SELECT *, ${action} AS ${ACTION} FROM (${ranked}) t`);
  const those = (which: string): Sql =>
    SQL`SELECT * FROM (${judged.sql}) t WHERE ${ACTION} = ${dialect.text(which)}`;
  const list = joinSql([POSITION, ...identity, ...values], ', ');
  const unique = await stage(
    engine,
    SQL`SELECT ${list} FROM (${joined(SQL`ANTI`)}) t UNION ALL SELECT ${list} FROM (${those('keep')}) t`,
  );
  return {
    rows: { ...rows, sql: unique.sql, count: unique.rows },
    conflicts: those('conflict'),
    skipped: await countRows(engine, those('skip')),
  };
}

/** What the ledger has of the same identities. `sql` has the identity and `columns`. */
export interface Existing {
  readonly sql: Sql;
  readonly columns: readonly Column[];
}

/** A query that would have no row may be left out. */
export interface Outcome {
  /** Has the columns of `Rows.sql`. */
  readonly inserts?: Sql;
  /** The identity and the existing columns, with the table's values in place of the old. */
  readonly updates?: Sql;
  /** Has the columns of `Existing.sql`. They are the rows that are updated or deleted. */
  readonly replaced?: Sql;
  /** Rows to update that do not exist. */
  readonly missing?: Sql;
  readonly skipped: number;
}

/** Decides for each row what its mode asks. `isAbsent` says where a row's file lacks a column, whose old value then stays. */
export async function merge(
  engine: Engine,
  rows: Rows,
  existing: Existing | undefined,
  mode: VertexTableSettings['mode'],
  isAbsent: (name: string) => Sql,
): Promise<Outcome> {
  if (!existing)
    return mode === 'delete'
      ? { skipped: rows.count }
      : { [mode === 'update' ? 'missing' : 'inserts']: rows.sql, skipped: 0 };
  const { dialect } = engine;
  const identity = columnNames(dialect, rows.identity);
  const merged = (name: string): Sql =>
    SQL`CASE WHEN ${isAbsent(name)} THEN e.${dialect.name(name)} ELSE n.${dialect.name(name)} END`;
  const filled = [
    SQL`n.${POSITION}`,
    ...columnNames(dialect, rows.identity, 'n'),
    ...rows.values.map(({ name }) => SQL`${merged(name)} AS ${dialect.name(name)}`),
  ];
  const isSame =
    joinSql(
      rows.values.map(({ name }) => SQL`(${merged(name)} IS NOT DISTINCT FROM e.${dialect.name(name)})`),
      ' AND ',
    ) || SQL`TRUE`;
  const ifMissing = {
    upsert: 'insert',
    mirror: 'insert',
    insert: 'insert',
    update: 'missing',
    delete: 'skip',
  }[mode];
  const ifPresent =
    mode === 'insert'
      ? SQL`'skip'`
      : mode === 'delete'
        ? SQL`'delete'`
        : SQL`CASE WHEN ${isSame} THEN 'skip' ELSE 'update' END`;
  const action = SQL`CASE WHEN e.${identity[0]} IS NULL THEN ${dialect.text(ifMissing)} ELSE ${ifPresent} END`;
  const judged = await stage(
    engine,
    SQL`SELECT ${filled}, ${action} AS ${ACTION}
      FROM (${rows.sql}) n
      LEFT JOIN (${existing.sql}) e ON ${equalOn(identity, 'n', 'e')}`,
  );
  const those = (...actions: string[]): Sql =>
    SQL`SELECT * FROM (${judged.sql}) t WHERE ${ACTION} IN (${actions.map((one) => dialect.text(one))})`;
  const against = (list: readonly Sql[], ...actions: string[]): Sql =>
    SQL`SELECT ${[...identity.map((name) => SQL`e.${name}`), ...list]}
      FROM (${existing.sql}) e
      JOIN (${those(...actions)}) n ON ${equalOn(identity, 'n', 'e')}`;
  const latest = existing.columns.map(
    ({ name }) =>
      SQL`${rows.values.some((value) => value.name === name) ? SQL`n` : SQL`e`}.${dialect.name(name)}`,
  );
  const groups = await engine.rows(
    SQL`SELECT ${ACTION}, count(*) AS n FROM (${judged.sql}) t GROUP BY ${ACTION}`,
  );
  const counts = new Map(groups.map((group) => [group[ACTION], Number(group.n)]));
  return {
    ...(counts.has('insert') && { inserts: those('insert') }),
    ...(counts.has('update') && { updates: against(latest, 'update') }),
    ...((counts.has('update') || counts.has('delete')) && {
      replaced: against(columnNames(dialect, existing.columns, 'e'), 'update', 'delete'),
    }),
    ...(counts.has('missing') && { missing: those('missing') }),
    skipped: counts.get('skip') ?? 0,
  };
}
