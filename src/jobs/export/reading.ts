import { firstRow, stage } from '../../engines/engine.js';
import { columnNames } from '../../engines/sql/building.js';
import type { Expression } from '../../engines/sql/expression.js';
import { parseExpression } from '../../engines/sql/parser.js';
import {
  type ElementKind,
  type GraphSchema,
  labelsOf,
  named,
  type Property,
  type VertexLabel,
  withProperties,
} from '../../graph/schema.js';
import {
  DST,
  type EdgeTable,
  type GraphTables,
  ID,
  NATIVE_ID,
  RANK,
  SRC,
  type VertexTable,
} from '../../graph/tables.js';
import { isFloating, sameType } from '../../graph/types.js';
import type { Session } from '../../pipeline/session.js';
import { atKey } from '../../sources/columns/catalog.js';
import { Refusal } from '../../support/errors.js';
import { joinSql, type Sql, SQL } from '../../support/sql.js';
import { sameName } from '../../support/text.js';
import { identifyEdges, labelsWithin } from '../../sync/scan/identify.js';
import type { PartitionMetrics } from '../../sync/scan/partitions.js';
import { scanGraph } from '../../sync/scan/scan.js';
import { convert, convertAll, mapLabel } from '../../sync/type-mapping.js';
import { retrying } from '../../sync/write/retry.js';
import type { PropertyTest } from '../../targets/contract/scan.js';
import { describeAll } from '../../targets/describe.js';
import {
  checkProperties,
  conditionOver,
  type GraphFilter,
  LABEL,
  namesIn,
  pushable,
  simpleTestsIn,
  withLabels,
} from './filters.js';
import { type IdType, withIds } from './identities.js';

/** Vertex queries have `ID`, `NATIVE_ID` and the properties. Edge queries have `SRC`, `DST`, `RANK` and the properties. */
export interface Graph extends GraphTables {
  readonly idType: IdType;
  readonly metrics: readonly PartitionMetrics[];
}

export const parseWhere = ({ where }: GraphFilter): Expression | undefined =>
  where === undefined ? undefined : atKey('--where', () => parseExpression(where));

export async function describeGraph({
  target,
  retry,
  progress,
  ledger,
  reporter,
}: Session): Promise<GraphSchema> {
  const schema = await retrying(retry, () => describeAll(target));
  if (schema.vertices.length === 0 && target.kind === 'bulk')
    throw new Refusal(`There is no graph at ${target.address}.`);
  if (schema.vertices.length === 0)
    reporter.notice(`${target.address} has no vertex. If you expected some, check the name of the graph.`);
  if (!progress.isNew && progress.record.synced < ledger.runs.length)
    reporter.notice(`${target.address} has not been sent all of the ledger. The load command finishes that.`);
  return schema;
}

/** The label with the ledger's types, order and key. A property keeps its stored type if some value would not convert back. */
async function restored<Label extends VertexLabel>(
  session: Session,
  kind: ElementKind,
  label: Label,
  sql: Sql,
): Promise<Label> {
  const { engine, ledger, target } = session;
  const { dialect } = engine;
  const history = ledger.history(dialect);
  const own =
    kind === 'vertex'
      ? labelsWithin(session, history, label.name)[0]
      : named(history.schema.edges, label.name);
  if (!own) return label;
  const mapped = mapLabel(own, kind, target.capabilities);
  const properties: Property[] = [];
  for (const { name, type } of own.properties) {
    const stored = named(label.properties, name);
    if (!stored) continue;
    const back = convert(dialect, dialect.name(name), stored.type, type);
    const isRounded = isFloating(type) && target.capabilities.printedDecimals !== undefined;
    const isLossy = SQL`${convert(dialect, back, type, stored.type)} IS DISTINCT FROM ${dialect.name(name)}`;
    const isStandIn =
      !sameType(type, stored.type) && sameType(stored.type, named(mapped.properties, name)?.type ?? type);
    const converts =
      isStandIn &&
      (isRounded ||
        !(await firstRow(engine, SQL`SELECT 1 AS one FROM (${sql}) t WHERE ${isLossy}`).catch(() => true)));
    properties.push(converts ? { name, type } : stored);
  }
  const { key, rank } = own as { key?: readonly Property[]; rank?: string };
  return {
    ...label,
    ...(key && { key }),
    ...(rank !== undefined && { rank }),
    properties: [...properties, ...label.properties.filter(({ name }) => !named(properties, name))],
  };
}

/** Reads `schema`, a part of what `describeGraph` gave, into graph tables with ids and with the ledger's types. */
export async function readTables(
  session: Session,
  schema: GraphSchema,
  tests: readonly PropertyTest[],
  isWhole: boolean,
): Promise<Graph> {
  const { engine, ledger, target, reporter } = session;
  const { dialect } = engine;
  const { printedDecimals } = target.capabilities;
  if (
    printedDecimals !== undefined &&
    labelsOf(schema).some(({ label }) => label.properties.some(({ type }) => isFloating(type)))
  ) {
    reporter.notice(
      `This server prints floating-point numbers with ${printedDecimals} decimals, so they are read rounded, though it stores them whole.`,
    );
  }
  const stored = await scanGraph(session, { schema, tests }, { isWhole });
  const { tables, idType } = await withIds(session, ledger.history(dialect), stored.vertices);
  const select = (leading: readonly Sql[], from: VertexLabel, to: VertexLabel, sql: Sql): Sql =>
    SQL`SELECT ${[...leading, ...convertAll(dialect, from.properties, to.properties)]} FROM (${sql}) t`;
  const vertices: VertexTable[] = [];
  for (const table of tables) {
    const label = await restored(session, 'vertex', table.label, table.sql);
    vertices.push({ label, sql: select([ID, NATIVE_ID], table.label, label, table.sql) });
  }
  const edges: EdgeTable[] = [];
  for (const table of stored.edges) {
    const ofLabel = stored.edges
      .filter((other) => other.label.name === table.label.name)
      .map(
        ({ sql }) =>
          SQL`SELECT ${[SQL`1 AS _gf_one`, ...columnNames(dialect, table.label.properties)]} FROM (${sql}) t`,
      );
    const label =
      edges.find((other) => other.label.name === table.label.name)?.label ??
      (await restored(session, 'edge', table.label, joinSql(ofLabel, ' UNION ALL ')));
    edges.push({
      label,
      ends: table.ends,
      sql: select([SRC, DST, RANK], table.label, label, identifyEdges(table, tables).sql),
    });
  }
  return { vertices, edges, idType, metrics: stored.metrics };
}

/** A condition is about edges if it names an edge's end, or a property that no vertex has. */
function isAboutEdges(schema: GraphSchema, names: readonly string[]): boolean {
  const has = (labels: GraphSchema['vertices'], name: string): boolean =>
    labels.some(({ properties }) => properties.some((property) => sameName(property.name, name)));
  return names.some(
    (name) => name === SRC || name === DST || (has(schema.edges, name) && !has(schema.vertices, name)),
  );
}

/** Reads the part of a graph that a filter asks for. An edge comes only if both its ends do. */
export async function readGraph(session: Session, filter: GraphFilter): Promise<Graph> {
  const { engine, ledger } = session;
  const { dialect } = engine;
  const targetSchema = await describeGraph(session);
  checkProperties(targetSchema, filter.properties);
  const where = parseWhere(filter);
  const names = namesIn(where);
  const isWanted = ({ name }: Property): boolean => filter.properties?.includes(name) ?? true;
  const schema = withProperties(
    withLabels(targetSchema, filter.labels, session.target.capabilities.combinesLabels),
    (property) => isWanted(property) || names.some((name) => sameName(name, property.name)),
  );
  const onEdges = isAboutEdges(schema, names);
  const uses = (from: GraphSchema, name: string): Property[] =>
    from.vertices.flatMap(({ properties }) => properties.filter((property) => sameName(property.name, name)));
  // A test means the same to the target only where the ledger has the type that it stores.
  const tests = onEdges
    ? []
    : simpleTestsIn(where).flatMap((test) =>
        pushable(test, [...uses(schema, test.name), ...uses(ledger.history(dialect).schema, test.name)]),
      );
  const graph = await readTables(session, schema, tests, !filter.labels && tests.length === 0);

  const narrow = <Table extends VertexTable>(
    table: Table,
    leading: readonly Sql[],
    peers: readonly VertexTable[],
    isTested: boolean,
  ): Table => {
    const { name, properties } = table.label;
    const columns = [
      ...leading.slice(0, -1).map((id) => ({ name: id, type: graph.idType })),
      { name: LABEL, type: 'string' as const, sql: dialect.text(name) },
      ...properties,
    ];
    const condition =
      where && isTested
        ? conditionOver(
            dialect,
            where,
            columns,
            peers.flatMap((peer) => peer.label.properties),
          )
        : SQL`TRUE`;
    const kept = properties.filter(isWanted);
    return {
      ...table,
      label: { ...table.label, properties: kept },
      sql: SQL`SELECT ${[...leading, ...columnNames(dialect, kept)]} FROM (${table.sql}) t WHERE ${condition}`,
    };
  };
  const limited = async <Table extends VertexTable>(table: Table, order: Sql): Promise<Table> =>
    filter.limit === undefined
      ? table
      : {
          ...table,
          sql: (
            await stage(engine, SQL`SELECT * FROM (${table.sql}) t ORDER BY ${order} LIMIT ${filter.limit}`)
          ).sql,
        };
  const vertices: VertexTable[] = [];
  for (const table of graph.vertices)
    vertices.push(await limited(narrow(table, [ID, NATIVE_ID], graph.vertices, !onEdges), ID));
  const losesVertices = filter.limit !== undefined || (where !== undefined && !onEdges);
  const edges: EdgeTable[] = [];
  for (const table of graph.edges) {
    const ends = losesVertices
      ? ([
          [SRC, table.ends.from],
          [DST, table.ends.to],
        ] as const)
      : [];
    const sql = ends.reduce(
      (inner, [end, name]) =>
        SQL`SELECT e.*
          FROM (${inner}) e
          SEMI JOIN (${vertices.find(({ label }) => label.name === name)?.sql}) v ON v.${ID} = e.${end}`,
      table.sql,
    );
    edges.push(
      await limited(narrow({ ...table, sql }, [SRC, DST, RANK], graph.edges, onEdges), SQL`${SRC}, ${DST}`),
    );
  }
  return { ...graph, vertices, edges };
}
