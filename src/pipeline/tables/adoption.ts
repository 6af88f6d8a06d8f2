import { firstRow, stage } from '../../engines/engine.js';
import { type EdgeLabel, type Ends, named, type VertexLabel } from '../../graph/schema.js';
import { DST, ID, keyColumns, OWN_PREFIX, POSITION, RANK, REF, SRC } from '../../graph/tables.js';
import { EDGE_COLUMNS, ID_COLUMN } from '../../ledger/history.js';
import { scanGraph } from '../../scan/scan.js';
import { allOf, columnNames, equalOn } from '../../sql/building.js';
import { Refusal, required } from '../../support/errors.js';
import { compareText, plural } from '../../support/text.js';
import { convert, convertAll } from '../../sync/fitting.js';
import {
  identifyEdges,
  identifyVertices,
  labelsWithin,
  sharedSchema,
  storedEdges,
} from '../../sync/identify.js';
import { applyRule } from '../../sync/ref-rules.js';
import { numberInOrder, ORDINAL } from '../id-manager.js';
import type { Plan } from '../plan.js';
import { rankOf } from './rank.js';

/**
 * Takes into the ledger those vertices of the target that someone else loaded and whose keys are in `wanted`, a query
 * with `POSITION` and the key columns. They get ids of ours, and keep the database's own as their refs.
 */
export async function adoptVertices(
  { session, draft, ids, held }: Plan,
  label: VertexLabel,
  wanted: string,
): Promise<void> {
  const { engine, progress, reporter, target } = session;
  const { dialect } = engine;
  const { key = [] } = label;
  const theirs = named(held.vertices, label.name);
  if (!theirs) return;
  const isByKey = key.every(({ name }) => named(theirs.properties, name));
  // Where the key is no property, it may still be what the database's own id is made from.
  const rule = !isByKey && target.refAssigner?.(label) ? target.refRule?.(label) : undefined;
  if (!isByKey && !rule) return;
  const keys = columnNames(dialect, keyColumns(label));
  const unknown = `SELECT ${keys.map((name) => `w.${name}`).join(', ')}, min(w.${POSITION}) AS ${POSITION} FROM (${wanted}) w
    ANTI JOIN (${draft.history.liveVertices(label.name, keyColumns(label))}) k ON ${equalOn(keys, 'w', 'k')} GROUP BY ${keys.map((name) => `w.${name}`).join(', ')}`;
  const sought = await stage(engine, unknown);
  if (sought.rows === 0) return;
  const schema = sharedSchema(held, {
    vertices: [{ ...label, properties: [...label.properties, ...key] }],
    edges: [],
  });
  const stored = required((await scanGraph(session, { schema })).vertices[0], label.name);
  const identifiedAs = (name: string): string =>
    identifyVertices(session, draft.history, { ...stored, label: { ...stored.label, name } }).sql;
  // A scan of `Person` also meets our own `Actor:Person` vertices.
  const foreign = draft.history.schema.vertices
    .filter(
      ({ name }) => name !== label.name && named(labelsWithin(session, draft.history, name), label.name),
    )
    .reduce(
      (sql, { name }) =>
        `SELECT f.* FROM (${sql}) f ANTI JOIN (${identifiedAs(name)}) o ON o.${REF} = f.${REF} AND o.${ID} IS NOT NULL`,
      `SELECT * FROM (${identifiedAs(label.name)}) t WHERE ${ID} IS NULL`,
    );
  const keyValues = (rule ? [] : key).map(
    ({ name, type }, i) =>
      `${convert(dialect, `t.${dialect.name(name)}`, required(named(stored.label.properties, name), name).type, type)} AS ${keys[i]}`,
  );
  const theirRows = `SELECT ${[`${dialect.cast(REF, 'string')} AS ${REF}`, ...keyValues, ...convertAll(dialect, stored.label.properties, label.properties)].join(', ')} FROM (${foreign}) t`;
  // Their ids may be of the same kind as ours, so ours go on above them. The very large ones are hashes.
  const highest = await firstRow(
    engine,
    `SELECT max(s.${ID}) AS id FROM (${stored.sql}) s SEMI JOIN (${foreign}) f ON f.${REF} = s.${REF} WHERE s.${ID} BETWEEN 0 AND ${2 ** 48}`,
  );
  ids.skipPast(Number(highest?.id ?? 0));
  const byRef =
    rule &&
    (await applyRule(
      engine,
      rule,
      label,
      `SELECT ${POSITION} AS ${ID}, ${keys.join(', ')} FROM (${sought.sql}) t`,
    ));
  const found = await stage(
    engine,
    byRef
      ? `SELECT f.*, ${keys.map((name) => `w.${name}`).join(', ')}, w.${ID} AS ${POSITION} FROM (${theirRows}) f JOIN (${byRef.sql}) w ON w.${REF} = f.${REF}`
      : `SELECT f.*, w.${POSITION} FROM (${theirRows}) f JOIN (${sought.sql}) w ON ${equalOn(keys, 'f', 'w')}`,
  );
  if (found.rows === 0) return;
  const twice = await firstRow(
    engine,
    `SELECT ${keys.map((name, i) => `${dialect.cast(name, 'string')} AS k${i}`).join(', ')} FROM (${found.sql}) t GROUP BY ${keys.join(', ')} HAVING count(*) > 1`,
  );
  if (twice) {
    throw new Refusal(
      `${target.address} has several "${label.name}" vertices with ${key.map(({ name }, i) => `${name} = ${twice[`k${i}`] as string}`).join(', ')}, so that is no key there. Nothing was written.`,
    );
  }
  const columns = [
    ID_COLUMN,
    { name: REF, type: 'string' } as const,
    ...keyColumns(label),
    ...label.properties,
  ];
  const first = await ids.take(found.rows);
  await draft.addTable(
    { kind: 'vertex', op: 'insert', label: label.name, columns, foundIn: progress.key },
    `SELECT ${first} + ${ORDINAL} AS ${ID}, * FROM (${numberInOrder(found.sql)}) t`,
  );
  reporter.notice(
    `Found ${plural(found.rows, `"${label.name}" vertex`, `"${label.name}" vertices`)} that someone else loaded, by ${key.map(({ name }) => name).join(', ')}.`,
  );
}

/** The same for edges between such vertices. `wanted` has `SRC`, `DST` and `RANK`. */
export async function adoptEdges(
  { session, draft, held }: Plan,
  label: EdgeLabel,
  ends: Ends,
  wanted: string,
): Promise<void> {
  const { engine, progress, target } = session;
  const { dialect } = engine;
  const { history } = draft;
  const isAdopted = (name: string): boolean =>
    history.vertexTables(name).some((table) => table.foundIn === progress.key);
  if (!named(held.edges, label.name) || !isAdopted(ends.from) || !isAdopted(ends.to)) return;
  const theirRank = named(named(held.edges, label.name)?.properties ?? [], label.rank ?? '');
  const vertices = [...new Set([ends.from, ends.to])].map((name) => ({ name, properties: [] }));
  const graph = await scanGraph(session, {
    schema: sharedSchema(held, {
      vertices,
      edges: [{ ...label, properties: [...label.properties, ...(theirRank ? [theirRank] : [])] }],
    }),
  });
  const table = storedEdges(graph, label.name, ends);
  if (!table) return;
  const stored = identifyEdges(
    table,
    graph.vertices.map((one) => identifyVertices(session, history, one)),
  );
  const values = convertAll(dialect, table.label.properties, label.properties);
  const order = columnNames(
    dialect,
    table.label.properties.toSorted((a, b) => compareText(a.name, b.name)),
    't',
  ).map((name) => `${name} NULLS FIRST`);
  // Without a rank of their own, parallel edges are counted off in the order of their values.
  const counted = `row_number() OVER (PARTITION BY ${SRC}, ${DST} ORDER BY ${[...order, SRC].join(', ')}) - 1`;
  const rankType = named(label.properties, theirRank?.name ?? '')?.type ?? theirRank?.type;
  const rank =
    theirRank && rankType
      ? rankOf(dialect, {
          sql: convert(dialect, `t.${dialect.name(theirRank.name)}`, theirRank.type, rankType),
          type: rankType,
        })
      : target.capabilities.edgeIdentity === 'rank'
        ? RANK
        : counted;
  const theirs = `SELECT ${[SRC, DST, `${rank} AS ${RANK}`, ...values].join(', ')} FROM (${stored.sql}) t WHERE ${allOf([SRC, DST].map((end) => `${end} IS NOT NULL`))}`;
  const identity = [SRC, DST, RANK];
  const known = history.select(history.edgeTables(label.name, ends), EDGE_COLUMNS);
  const nth = `${OWN_PREFIX}nth`;
  const found = `SELECT t.*, row_number() OVER (PARTITION BY ${identity.map((name) => `t.${name}`).join(', ')} ORDER BY t.${SRC}) AS ${nth} FROM (${theirs}) t
    SEMI JOIN (${wanted}) w ON ${equalOn(identity, 't', 'w')} ANTI JOIN (${known}) k ON ${equalOn(identity, 't', 'k')}`;
  await draft.addTable(
    {
      kind: 'edge',
      op: 'insert',
      label: label.name,
      ends,
      columns: [...EDGE_COLUMNS, ...label.properties],
      foundIn: progress.key,
    },
    `SELECT * FROM (${found}) t WHERE ${nth} = 1`,
  );
}
