import { firstRow } from '../../engines/engine.js';
import { allOf, antiJoin, columnNames, equalOn, semiJoin } from '../../engines/sql/building.js';
import { type GraphSchema, named, type Property, sameEnds, type VertexLabel } from '../../graph/schema.js';
import {
  DST,
  DST_NATIVE_ID,
  type EdgeTable,
  type GraphTables,
  ID,
  keyColumns,
  NATIVE_ID,
  OWN_PREFIX,
  SRC,
  SRC_NATIVE_ID,
  type VertexTable,
} from '../../graph/tables.js';
import { isFloating } from '../../graph/types.js';
import { type History, ID_COLUMN } from '../../ledger/history.js';
import { required } from '../../support/errors.js';
import { joinSql, type Sql, SQL } from '../../support/sql.js';
import type { SyncContext } from '../context.js';
import { nativeIdsOf, withNativeIds } from '../native-ids.js';
import { convert, mapLabel, mapSchema } from '../type-mapping.js';
import { retrying } from '../write/retry.js';
import { scanGraph } from './scan.js';
import { type Slice, stageInSlices } from './slices.js';

/** The ledger's labels whose vertices a stored label may hold: its own, and those that someone has added a label to. */
export function labelsWithin({ target }: SyncContext, history: History, stored: string): VertexLabel[] {
  const parts = stored.split(':');
  const isWithin = ({ name }: VertexLabel): boolean =>
    target.capabilities.combinesLabels === true &&
    name !== stored &&
    name.split(':').every((part) => parts.includes(part));
  const { vertices } = history.schema;
  return [...vertices.filter(({ name }) => name === stored), ...vertices.filter(isWithin)];
}

/** In an identified vertex: it was found by its key, and is not where the ledger had it. */
export const IS_MOVED = SQL`${OWN_PREFIX}moved`;
/** In an identified vertex: the id of the vertex whose place it could take by its key, if others could not too. */
export const RIVAL_OF = SQL`${OWN_PREFIX}rival_of`;

/** The properties by which a vertex of the label is known in the target, in its types. Empty where its address alone says which it is. */
export function keyPropertiesOf({ target }: SyncContext, own: VertexLabel): Property[] {
  const label = mapLabel(own, 'vertex', target.capabilities);
  const parts = (own.key ?? []).map(({ name }) => named(label.properties, name));
  const isAddressedByKey =
    target.nativeIdAssigner?.(label) !== undefined && target.nativeIdRule?.(label) !== undefined;
  // A server may give back fewer digits of a floating-point number than it holds.
  const isExact = (part: Property | undefined): part is Property => !!part && !isFloating(part.type);
  return !isAddressedByKey && parts.every(isExact) ? parts : [];
}

/** `ID` and the key properties of every vertex that the label has ever had. `stored` has the types to give them in. */
export function keysOf(
  context: SyncContext,
  history: History,
  own: VertexLabel,
  stored: readonly Property[],
): Sql {
  const { dialect } = context.engine;
  const columns = keyColumns(own);
  const values = keyPropertiesOf(context, own).map(({ name, type: mapped }, i) => {
    const column = required(columns[i], name);
    const value = convert(dialect, dialect.name(column.name), column.type, mapped);
    return SQL`${convert(dialect, value, mapped, required(named(stored, name), name).type)} AS ${dialect.name(name)}`;
  });
  const inserts = history.vertexTables(own.name).filter(({ op }) => op === 'insert');
  return SQL`SELECT ${[ID, ...values]} FROM (${history.select(inserts, [ID_COLUMN, ...columns])}) t`;
}

const CARRIES_ID = SQL`${OWN_PREFIX}carries_id`;
/** The id of the ledger's vertex that has a stored vertex's native id. */
const ADDRESSEE = SQL`${OWN_PREFIX}addressee`;

/** Adds `ADDRESSEE` to stored vertices, if the ledger has native ids of the label. With `isKeyed` their keys will be checked. */
function byNativeId(
  context: SyncContext,
  history: History,
  { label, sql }: VertexTable,
  isKeyed: boolean,
): ((slice: Slice) => Sql) | undefined {
  const nativeIds = nativeIdsOf(context, history, label.name);
  if (!nativeIds) return undefined;
  const textOf = (nativeId: Sql): Sql => context.engine.dialect.cast(nativeId, 'string');
  const adopted = history.select(
    history.vertexTables(label.name).filter((table) => table.foundIn !== undefined),
    [ID_COLUMN],
  );
  const isSame = SQL`r.${NATIVE_ID} = ${textOf(SQL`s.${NATIVE_ID}`)}`;
  return ({ of }) => {
    const known = of(nativeIds, NATIVE_ID);
    // A key that was deleted and loaded again may give its new vertex the old one's native id.
    const join =
      context.target.capabilities.reusesNativeIds && !isKeyed
        ? SQL`(SELECT r.${NATIVE_ID}, r.${ID}, a.${ID} IS NOT NULL AS is_adopted
            FROM (${known}) r
            LEFT JOIN (${adopted}) a ON a.${ID} = r.${ID}) r
          ON ${isSame} AND (r.is_adopted OR r.${ID} = s.${ID})`
        : SQL`(SELECT ${NATIVE_ID}, max(${ID}) AS ${ID} FROM (${known}) r GROUP BY ${NATIVE_ID}) r ON ${isSame}`;
    return SQL`SELECT s.*, r.${ID} AS ${ADDRESSEE} FROM (${of(sql, textOf(NATIVE_ID))}) s LEFT JOIN ${join}`;
  };
}

/** The steps of `identifyVertices`. Each reads the rows of the one before, and can be run in slices. */
class Identifier {
  readonly #values: Sql[];
  /** Where the stored table has the label's key: its columns, and the queries of the ledger's keys and of the ids to look for. */
  readonly #key: { names: Sql[]; all: Sql; sought: Sql } | undefined;
  readonly addressed: ((slice: Slice) => Sql) | undefined;

  constructor(
    private readonly context: SyncContext,
    private readonly history: History,
    private readonly table: VertexTable,
    sought: Sql | undefined,
  ) {
    const { dialect } = context.engine;
    const { label } = table;
    const own = named(history.schema.vertices, label.name);
    const key = own ? keyPropertiesOf(context, own) : [];
    if (own && key.length > 0 && key.every(({ name }) => named(label.properties, name))) {
      this.#key = {
        names: columnNames(dialect, key),
        all: keysOf(context, history, own, label.properties),
        sought: sought ?? history.liveVertices(own.name, []),
      };
    }
    this.#values = columnNames(dialect, label.properties, 's');
    this.addressed = byNativeId(context, history, table, this.#key !== undefined);
  }

  /** Gives each stored vertex the `ID` of the ledger's vertex that has its address, unless it has another key. */
  checked(rows: Sql, { of }: Slice): Sql {
    const { context, history, table } = this;
    const ours = history.select(
      history.vertexTables(table.label.name).filter(({ op }) => op !== 'update'),
      [ID_COLUMN],
    );
    const nativeIds = nativeIdsOf(context, history, table.label.name);
    const byId = nativeIds ? antiJoin(of(ours, ID), of(nativeIds, ID), [ID]) : of(ours, ID);
    const orAddressee = (id: Sql): Sql => (nativeIds ? SQL`coalesce(${ADDRESSEE}, ${id})` : id);
    const id = orAddressee(SQL`o.${ID}`);
    const addressed = SQL`
      SELECT ${[SQL`s.${NATIVE_ID}`, SQL`${id} AS ${ID}`, SQL`s.${ID} = ${id} AS ${CARRIES_ID}`, ...this.#values]}
      FROM (${of(rows, context.engine.dialect.cast(orAddressee(ID), 'long'))}) s
      LEFT JOIN (SELECT DISTINCT ${ID} FROM (${byId}) t) o ON o.${ID} = s.${ID}`;
    if (!this.#key) return addressed;
    const { names, all } = this.#key;
    const lacksKey = SQL`${allOf(names.map((name) => SQL`s.${name} IS NULL`))} AND s.${CARRIES_ID}`;
    return SQL`
      SELECT s.${NATIVE_ID}, CASE WHEN ${equalOn(names, 's', 'k')} OR (${lacksKey})
        THEN s.${ID} END AS ${ID}, ${this.#values}
      FROM (${addressed}) s LEFT JOIN (${of(all, ID)}) k ON k.${ID} = s.${ID}`;
  }

  /** The keys and ids of the vertices to look for that are not at their addresses. Undefined without a key. */
  lost(checked: Sql): ((slice: Slice) => Sql) | undefined {
    const key = this.#key;
    return (
      key &&
      (({ of }) => antiJoin(semiJoin(of(key.all, ID), of(key.sought, ID), [ID]), of(checked, ID), [ID]))
    );
  }

  /** The result where no vertex can be found by its key. */
  unmoved(checked: Sql): Sql {
    const rival = SQL`${this.context.engine.dialect.cast(SQL`NULL`, 'long')} AS ${RIVAL_OF}`;
    const list = [SQL`s.${NATIVE_ID}`, SQL`s.${ID}`, ...this.#values, SQL`FALSE AS ${IS_MOVED}`, rival];
    return SQL`SELECT ${list} FROM (${checked}) s`;
  }

  /** The result, in which an unknown vertex takes the place of a lost one with its key. */
  moved(checked: Sql, lost: Sql, { of }: Slice): Sql {
    const { names } = required(this.#key, 'the key');
    const key = joinSql(names, ', ');
    const places = SQL`
      SELECT ${names.map((name) => SQL`k.${name}`)}, min(k.${ID}) AS ${ID}, count(DISTINCT s.${NATIVE_ID}) AS takers
      FROM (${of(lost, key)}) k JOIN (${of(checked, key)}) s ON ${equalOn(names, 's', 'k')}
      WHERE s.${ID} IS NULL
      GROUP BY ${names.map((name) => SQL`k.${name}`)}`;
    const ifUnknown = (takers: Sql): Sql =>
      SQL`CASE WHEN s.${ID} IS NULL AND p.takers ${takers} THEN p.${ID} END`;
    return SQL`
      SELECT s.${NATIVE_ID}, coalesce(s.${ID}, ${ifUnknown(SQL`= 1`)}) AS ${ID}, ${this.#values},
        ${ifUnknown(SQL`= 1`)} IS NOT NULL AS ${IS_MOVED}, ${ifUnknown(SQL`> 1`)} AS ${RIVAL_OF}
      FROM (${of(checked, key)}) s LEFT JOIN (${places}) p ON ${equalOn(names, 's', SQL`p`)}`;
  }
}

/**
 * A stored vertex table in which `ID` is our id if the ledger has ever known the vertex, and else null. It also has
 * `IS_MOVED` and `RIVAL_OF`. A keyed vertex is its key: one at our address with another key is not ours, and one with our
 * key elsewhere is. `sought` are the ids to look for by key; by default, those that the ledger has not deleted.
 */
export async function identifyVertices(
  context: SyncContext,
  history: History,
  table: VertexTable,
  sought?: Sql,
): Promise<VertexTable> {
  const { engine } = context;
  const steps = new Identifier(context, history, table, sought);
  const rows = steps.addressed ? (await stageInSlices(engine, steps.addressed)).sql : table.sql;
  const { sql: checked } = await stageInSlices(engine, (slice) => steps.checked(rows, slice));
  const query = steps.lost(checked);
  const hasUnknown =
    query && (await firstRow(engine, SQL`SELECT 1 AS one FROM (${checked}) t WHERE ${ID} IS NULL`));
  const lost = hasUnknown && (await stageInSlices(engine, query));
  if (!lost?.rows) return { ...table, sql: steps.unmoved(checked) };
  return {
    ...table,
    sql: (await stageInSlices(engine, (slice) => steps.moved(checked, lost.sql, slice))).sql,
  };
}

/** Adds `SRC` and `DST` to a stored edge table: the `ID`s of its ends in `vertices`. */
export function identifyEdges(table: EdgeTable, vertices: readonly VertexTable[]): EdgeTable {
  const idsOf = (name: string): Sql =>
    SQL`SELECT ${NATIVE_ID}, ${ID} FROM (${
      required(
        vertices.find(({ label }) => label.name === name),
        name,
      ).sql
    }) v`;
  const joins = SQL`JOIN (${idsOf(table.ends.from)}) a ON a.${NATIVE_ID} = e.${SRC_NATIVE_ID}
    JOIN (${idsOf(table.ends.to)}) b ON b.${NATIVE_ID} = e.${DST_NATIVE_ID}`;
  return {
    ...table,
    sql: SQL`SELECT a.${ID} AS ${SRC}, b.${ID} AS ${DST}, e.* FROM (${table.sql}) e ${joins}`,
  };
}

export function storedEdges(
  graph: Pick<GraphTables, 'edges'>,
  label: string,
  ends: EdgeTable['ends'],
): EdgeTable | undefined {
  return graph.edges.find((table) => table.label.name === label && sameEnds(table.ends, ends));
}

/**
 * Reads labels of the ledger from the target, as far as it has them. The vertex tables are stored, and identified with
 * `sought`. `near` has the ids of each label that matter, and lets a bulk target leave out the rest.
 */
export async function readIdentified(
  context: SyncContext,
  history: History,
  labels: Omit<GraphSchema, 'indexes'>,
  { near, sought }: { near?: ReadonlyMap<string, Sql>; sought?: Sql } = {},
): Promise<GraphTables> {
  const { target, retry } = context;
  const mapped = mapSchema({ ...labels, indexes: [] }, target.capabilities);
  const schema = sharedSchema(await retrying(retry, () => target.describe(mapped)), mapped);
  const addresses =
    near &&
    new Map(
      [...near].map(([name, ids]) => [name, withNativeIds(context, history, ids, name, ID, NATIVE_ID)]),
    );
  const graph = await scanGraph(context, { schema }, { near: addresses });
  const vertices: VertexTable[] = [];
  for (const table of graph.vertices) vertices.push(await identifyVertices(context, history, table, sought));
  return { vertices, edges: graph.edges.map((table) => identifyEdges(table, vertices)) };
}

/** The labels and properties of `targetSchema` that `wanted` has too. */
export function sharedSchema(targetSchema: GraphSchema, wanted: Omit<GraphSchema, 'indexes'>): GraphSchema {
  const shared = <Label extends GraphSchema['vertices'][number]>(
    labels: readonly Label[],
    others: readonly Label[],
  ): Label[] =>
    labels.flatMap((label) => {
      const other = named(others, label.name);
      return other
        ? [{ ...label, properties: label.properties.filter(({ name }) => named(other.properties, name)) }]
        : [];
    });
  return {
    vertices: shared(targetSchema.vertices, wanted.vertices),
    edges: shared(targetSchema.edges, wanted.edges),
    indexes: [],
  };
}
