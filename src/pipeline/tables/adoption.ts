import { firstRow, stage } from '../../engines/engine.js';
import { allOf, antiJoin, columnNames, equalOn, identicalOn, unionAll } from '../../engines/sql/building.js';
import type { Dialect } from '../../engines/sql/dialect.js';
import { type EdgeLabel, type Ends, named, type VertexLabel } from '../../graph/schema.js';
import {
  COUNTED_RANK,
  DST,
  ID,
  keyColumns,
  NATIVE_ID,
  OWN_PREFIX,
  POSITION,
  RANK,
  RANK_PROPERTY,
  SRC,
} from '../../graph/tables.js';
import { sameType, typeName } from '../../graph/types.js';
import { EDGE_COLUMNS, ID_COLUMN } from '../../ledger/history.js';
import { mapLimited } from '../../support/collections.js';
import { Refusal, required } from '../../support/errors.js';
import { type Sql, SQL } from '../../support/sql.js';
import { compareText, plural } from '../../support/text.js';
import { applyRule } from '../../sync/native-id-rules.js';
import {
  identifyEdges,
  identifyVertices,
  labelsWithin,
  sharedSchema,
  storedEdges,
} from '../../sync/scan/identify.js';
import { scanGraph } from '../../sync/scan/scan.js';
import { convert, convertAll, mapLabel } from '../../sync/type-mapping.js';
import type { Target } from '../../targets/contract/target.js';
import type { Plan } from '../plan.js';
import type { Rows } from './merge.js';
import { rankOf } from './rank.js';

const NTH = SQL`${OWN_PREFIX}nth`;

/** An adopted vertex keeps the type of its key: the text "007" is not the number 7. */
function checkKeyTypes({ address, capabilities }: Target, label: VertexLabel, theirs: VertexLabel): void {
  // Where a target declares types, the check before the commit compares them all.
  if (capabilities.typeScope !== 'none') return;
  const ours = mapLabel({ properties: label.key ?? [] }, 'vertex', capabilities).properties;
  for (const { name, type } of ours) {
    const stored = required(named(theirs.properties, name), name).type;
    if (sameType(stored, type)) continue;
    throw new Refusal(
      `The key "${name}" of "${label.name}" is ${typeName(type)} here, ` +
        `but ${typeName(stored)} in ${address}, so nothing was written. Give it that type with "types".`,
    );
  }
}

/**
 * Takes into the ledger those vertices of the target that someone else loaded and whose keys are in `wanted`, a query
 * with `POSITION` and the key columns. They get ids of ours, and keep the database's own as their native ids.
 */
export async function adoptVertices(
  { session, draft, ids, targetSchema }: Plan,
  label: VertexLabel,
  wanted: Sql,
): Promise<void> {
  const { engine, progress, reporter, target } = session;
  const { dialect } = engine;
  const { key = [] } = label;
  const theirs = named(targetSchema.vertices, label.name);
  if (!theirs) return;
  const isByKey = key.every(({ name }) => named(theirs.properties, name));
  // Where the key is no property, it may still be what the database's own id is made from.
  const rule = !isByKey && target.nativeIdAssigner?.(label) ? target.nativeIdRule?.(label) : undefined;
  if (!isByKey && !rule) return;
  const keys = columnNames(dialect, keyColumns(label));
  const unknown = SQL`
    SELECT ${keys.map((name) => SQL`w.${name}`)}, min(w.${POSITION}) AS ${POSITION}
    FROM (${wanted}) w
    ANTI JOIN (${draft.history.liveKeys(label)}) k
      ON ${equalOn(keys, 'w', 'k')}
    GROUP BY ${keys.map((name) => SQL`w.${name}`)}`;
  const sought = await stage(engine, unknown);
  if (sought.rows === 0) return;
  const schema = sharedSchema(targetSchema, {
    vertices: [{ ...label, properties: [...label.properties, ...key] }],
    edges: [],
  });
  const stored = required((await scanGraph(session, { schema })).vertices[0], label.name);
  const identifiedAs = async (name: string): Promise<Sql> =>
    (await identifyVertices(session, draft.history, { ...stored, label: { ...stored.label, name } })).sql;
  let foreign = SQL`SELECT * FROM (${await identifiedAs(label.name)}) t WHERE ${ID} IS NULL`;
  // A scan of `Person` also meets our own `Actor:Person` vertices.
  for (const { name } of draft.history.schema.vertices) {
    if (name === label.name || !named(labelsWithin(session, draft.history, name), label.name)) continue;
    foreign = SQL`SELECT f.*
      FROM (${foreign}) f
      ANTI JOIN (${await identifiedAs(name)}) o ON o.${NATIVE_ID} = f.${NATIVE_ID} AND o.${ID} IS NOT NULL`;
  }
  const keyValues = (rule ? [] : key).map(
    ({ name, type }, i) =>
      SQL`${convert(dialect, SQL`t.${dialect.name(name)}`, required(named(stored.label.properties, name), name).type, type)} AS ${keys[i]}`,
  );
  const values = [...keyValues, ...convertAll(dialect, stored.label.properties, label.properties)];
  const theirRows = SQL`
    SELECT ${[SQL`${dialect.cast(NATIVE_ID, 'string')} AS ${NATIVE_ID}`, ...values]}
    FROM (${foreign}) t`;
  // Their ids may be of the same kind as ours, so ours go on above them. The very large ones are hashes.
  const highest = await firstRow(
    engine,
    SQL`SELECT max(s.${ID}) AS id
      FROM (${stored.sql}) s
      SEMI JOIN (${foreign}) f ON f.${NATIVE_ID} = s.${NATIVE_ID}
      WHERE s.${ID} BETWEEN 0 AND ${2 ** 48}`,
  );
  ids.skipPast(Number(highest?.id ?? 0));
  const byNativeId =
    rule &&
    (await applyRule(engine, rule, label, SQL`SELECT ${POSITION} AS ${ID}, ${keys} FROM (${sought.sql}) t`));
  const found = await stage(
    engine,
    byNativeId
      ? SQL`SELECT f.*, ${keys.map((name) => SQL`w.${name}`)}, w.${ID} AS ${POSITION}
        FROM (${theirRows}) f
        JOIN (${byNativeId.sql}) w ON w.${NATIVE_ID} = f.${NATIVE_ID}`
      : SQL`SELECT f.*, w.${POSITION}
        FROM (${theirRows}) f
        JOIN (${sought.sql}) w ON ${equalOn(keys, 'f', 'w')}`,
  );
  if (!rule && (found.rows > 0 || draft.history.vertexTables(label.name).length === 0))
    checkKeyTypes(target, label, stored.label);
  if (found.rows === 0) return;
  const twice = await firstRow(
    engine,
    SQL`SELECT ${keys.map((name, i) => SQL`${dialect.cast(name, 'string')} AS k${i}`)}
      FROM (${found.sql}) t
      GROUP BY ${keys}
      HAVING count(*) > 1`,
  );
  if (twice) {
    throw new Refusal(
      `${target.address} has several "${label.name}" vertices with ` +
        `${key.map(({ name }, i) => `${name} = ${twice[`k${i}`] as string}`).join(', ')}, ` +
        'so that is no key there. Nothing was written.',
    );
  }
  const columns = [
    ID_COLUMN,
    { name: NATIVE_ID, type: 'string' } as const,
    ...keyColumns(label),
    ...label.properties,
  ];
  await draft.addTable(
    { kind: 'vertex', op: 'insert', label: label.name, columns, foundIn: progress.key },
    await ids.assign(found.sql, found.rows),
  );
  reporter.notice(
    `Found ${plural(found.rows, `"${label.name}" vertex`, `"${label.name}" vertices`)} that someone else ` +
      `loaded, by ${key.map(({ name }) => name).join(', ')}.`,
  );
}

/**
 * Gives each of `stored` the rank of a wanted row that has its ends and values, for edges that were written with no rank.
 * Edges with equal ends and values are paired by their order.
 */
function rankedByValues(dialect: Dialect, stored: Sql, wanted: Rows, label: EdgeLabel): Sql {
  const names = [SRC, DST, ...columnNames(dialect, wanted.values)];
  const counted = (sql: Sql): Sql =>
    SQL`SELECT *, row_number() OVER (PARTITION BY ${names} ORDER BY ${RANK}) AS ${NTH} FROM (${sql}) t`;
  return SQL`
    SELECT ${[SQL`s.${SRC}`, SQL`s.${DST}`, SQL`w.${RANK}`, ...columnNames(dialect, label.properties, 's')]}
    FROM (${counted(stored)}) s JOIN (${counted(wanted.sql)}) w ON ${identicalOn([...names, NTH], 's', 'w')}`;
}

/** Like `adoptVertices`, for the edges between such vertices. */
export async function adoptEdges(
  { session, draft, targetSchema }: Plan,
  label: EdgeLabel,
  ends: Ends,
  wanted: Rows,
): Promise<void> {
  const { engine, progress, target } = session;
  const { dialect } = engine;
  const { history } = draft;
  const isAdopted = (name: string): boolean =>
    history.vertexTables(name).some((table) => table.foundIn === progress.key);
  if (!named(targetSchema.edges, label.name) || !isAdopted(ends.from) || !isAdopted(ends.to)) return;
  const theirProperties = named(targetSchema.edges, label.name)?.properties ?? [];
  const theirRank =
    named(theirProperties, label.rank ?? '') ??
    (label.rank ? named(theirProperties, RANK_PROPERTY) : undefined);
  const vertices = [...new Set([ends.from, ends.to])].map((name) => ({ name, properties: [] }));
  const graph = await scanGraph(session, {
    schema: sharedSchema(targetSchema, {
      vertices,
      edges: [{ ...label, properties: [...label.properties, ...(theirRank ? [theirRank] : [])] }],
    }),
  });
  const table = storedEdges(graph, label.name, ends);
  if (!table) return;
  const stored = identifyEdges(
    table,
    await mapLimited(graph.vertices, 1, (one) => identifyVertices(session, history, one)),
  );
  const values = convertAll(dialect, table.label.properties, label.properties);
  const order = columnNames(
    dialect,
    table.label.properties.toSorted((a, b) => compareText(a.name, b.name)),
    't',
  ).map((name) => SQL`${name} NULLS FIRST`);
  // Without a rank of their own, parallel edges are counted off in the order of their values.
  const counted = SQL`row_number() OVER (PARTITION BY ${SRC}, ${DST} ORDER BY ${[...order, SRC]}) - 1`;
  const rankColumn = theirRank && SQL`t.${dialect.name(theirRank.name)}`;
  const rankType = named(label.properties, theirRank?.name ?? '')?.type ?? theirRank?.type;
  const isCounted = (label.rank ?? COUNTED_RANK) === COUNTED_RANK;
  const storedRank =
    theirRank && rankColumn && rankType
      ? rankOf(dialect, { sql: convert(dialect, rankColumn, theirRank.type, rankType), type: rankType })
      : undefined;
  const isNative = target.capabilities.edgeIdentity === 'rank';
  const lacksRank =
    isNative || isCounted || named(label.properties, label.rank ?? '')
      ? SQL`FALSE`
      : rankColumn
        ? SQL`${rankColumn} IS NULL`
        : SQL`TRUE`;
  const rank = storedRank ?? (isNative ? RANK : counted);
  const those = (condition: Sql): Sql => SQL`
    SELECT ${[SRC, DST, SQL`${rank} AS ${RANK}`, ...values]}
    FROM (${stored.sql}) t
    WHERE ${allOf([SQL`${SRC} IS NOT NULL`, SQL`${DST} IS NOT NULL`, condition])}`;
  const identity = [SRC, DST, RANK];
  const known = history.select(history.edgeTables(label.name, ends), EDGE_COLUMNS);
  const ranked = those(SQL`NOT (${lacksRank})`);
  // Between ends at which the ledger knows an edge, one with no rank may be that very edge.
  const unranked = antiJoin(those(lacksRank), known, [SRC, DST]);
  const rest = { ...wanted, sql: antiJoin(wanted.sql, ranked, identity) };
  const theirs =
    lacksRank === 'FALSE' ? ranked : unionAll([ranked, rankedByValues(dialect, unranked, rest, label)]);
  const found = SQL`
    SELECT t.*,
      row_number() OVER (PARTITION BY ${identity.map((name) => SQL`t.${name}`)} ORDER BY t.${SRC}) AS ${NTH}
    FROM (${theirs}) t
    SEMI JOIN (${wanted.sql}) w ON ${equalOn(identity, 't', 'w')}
    ANTI JOIN (${known}) k ON ${equalOn(identity, 't', 'k')}`;
  await draft.addTable(
    {
      kind: 'edge',
      op: 'insert',
      label: label.name,
      ends,
      columns: [...EDGE_COLUMNS, ...label.properties],
      foundIn: progress.key,
    },
    SQL`SELECT * FROM (${found}) t WHERE ${NTH} = 1`,
  );
}
