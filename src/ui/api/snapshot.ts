import { type LocalEngine, withSorted } from '../../engines/engine.js';
import { columnNames, unionAll } from '../../engines/sql/building.js';
import {
  type EdgeLabel,
  type Ends,
  type GraphSchema,
  labelsOf,
  type Property,
  type VertexLabel,
} from '../../graph/schema.js';
import { DST_NATIVE_ID, NATIVE_ID, OWN_PREFIX, SRC_NATIVE_ID } from '../../graph/tables.js';
import type { Column } from '../../graph/types.js';
import { toJson, type Value } from '../../graph/values.js';
import type { LabelSize } from '../../jobs/export/counting.js';
import { getOrSet, groupBy, sum } from '../../support/collections.js';
import { required } from '../../support/errors.js';
import { toJsonText } from '../../support/json.js';
import { joinSql, type Sql, SQL } from '../../support/sql.js';
import type { Neighbourhood, ShownVertex, Window } from '../../targets/contract/browse.js';
import type { BulkTarget } from '../../targets/contract/target.js';
import { describeAll } from '../../targets/describe.js';

/** A row's position in its table. A user's column could hide DuckDB's own `rowid`. */
const PLACE = SQL`${OWN_PREFIX}place`;

interface Vertices {
  readonly label: VertexLabel;
  readonly table: Sql;
  readonly rows: number;
  readonly nativeIdType: 'long' | 'string';
}

interface Edges {
  readonly label: EdgeLabel;
  readonly ends: Ends;
  readonly table: Sql;
  readonly rows: number;
}

/** A table of edges as one of its ends sees it. `far` is the label at the other end. */
interface Side extends Edges {
  readonly direction: 'out' | 'in';
  readonly far: string;
  readonly nearId: Sql;
  readonly farId: Sql;
}

/** A bulk target's graph, copied into an engine of its own, so that reading it keeps no load waiting. */
export class Snapshot {
  readonly #rankings = new Map<string, Promise<unknown>>();

  private constructor(
    readonly engine: LocalEngine,
    private readonly vertices: readonly Vertices[],
    private readonly edges: readonly Edges[],
    readonly schema: GraphSchema,
  ) {}

  /** `release` is called once the target is no longer needed. */
  static async take(
    engine: LocalEngine,
    target: BulkTarget,
    release: () => Promise<void>,
  ): Promise<Snapshot> {
    const targetSchema = await describeAll(target);
    const graph = await target.unload({ schema: targetSchema });
    await release();
    const store = async (table: Sql, sql: Sql, order: Sql): Promise<number> => {
      await withSorted(engine, sql, order, (inOrder) =>
        engine.run(
          SQL`CREATE TABLE ${table} AS SELECT row_number() OVER () AS ${PLACE}, * FROM (${inOrder}) t`,
        ),
      );
      return Number((await engine.rows(SQL`SELECT count(*) AS n FROM ${table}`))[0]?.n);
    };
    const vertices: Vertices[] = [];
    for (const [i, { label, sql }] of graph.vertices.entries()) {
      const [nativeId]: Column[] = await engine.columns(SQL`SELECT ${NATIVE_ID} FROM (${sql}) t`);
      vertices.push({
        label,
        table: SQL`v${i}`,
        rows: await store(SQL`v${i}`, sql, NATIVE_ID),
        nativeIdType: nativeId?.type === 'string' ? 'string' : 'long',
      });
    }
    const edges: Edges[] = [];
    for (const [i, { label, ends, sql }] of graph.edges.entries())
      edges.push({
        label,
        ends,
        table: SQL`e${i}`,
        rows: await store(SQL`e${i}`, sql, SQL`${SRC_NATIVE_ID}, ${DST_NATIVE_ID}`),
      });
    const schema = {
      ...targetSchema,
      vertices: vertices.map(({ label }) => label),
      edges: targetSchema.edges.map(
        (label) => edges.find((one) => one.label.name === label.name)?.label ?? label,
      ),
    };
    return new Snapshot(engine, vertices, edges, schema);
  }

  get counts(): LabelSize[] {
    return labelsOf(this.schema).map(({ kind, label }) => {
      const tables: readonly (Vertices | Edges)[] = kind === 'vertex' ? this.vertices : this.edges;
      return {
        kind,
        label: label.name,
        count: sum(tables.filter((table) => table.label.name === label.name).map(({ rows }) => rows)),
      };
    });
  }

  search(
    label: VertexLabel,
    property: Property,
    value: Value,
    { offset, limit }: Window,
  ): Promise<ShownVertex[]> {
    const { dialect } = this.engine;
    const json = toJson(value, property.type);
    const text = typeof json === 'string' ? json : toJsonText(json).replaceAll('"', '');
    return this.#find(
      label.name,
      () =>
        SQL`${dialect.name(property.name)} = ${dialect.fromText(SQL`$1`, property.type)}
          ORDER BY ${PLACE} LIMIT ${limit} OFFSET ${offset}`,
      [text],
    );
  }

  /** The shortest matching text comes first, so a whole match is at the top. */
  searchPart(
    label: VertexLabel,
    properties: readonly Property[],
    text: string,
    { offset, limit }: Window,
  ): Promise<ShownVertex[]> {
    const names = columnNames(this.engine.dialect, properties);
    const lengths = names.map(
      (name) => SQL`CASE WHEN contains(lower(${name}), lower($1)) THEN length(${name}) END`,
    );
    if (lengths.length === 0) return Promise.resolve([]);
    const shortest = SQL`least(${lengths})`;
    return this.#find(
      label.name,
      () => SQL`${shortest} IS NOT NULL ORDER BY ${shortest}, ${PLACE} LIMIT ${limit} OFFSET ${offset}`,
      [text],
    );
  }

  /** The vertices with the most kinds of edges first, and among those the ones with the most edges. */
  async list(label: VertexLabel, { offset, limit }: Window): Promise<ShownVertex[]> {
    const vertices = this.#verticesOf(label.name);
    if (!vertices) return [];
    const ranked = SQL`${vertices.table}_ranked`;
    await getOrSet(this.#rankings, label.name, () => {
      const degrees = this.#sidesAt(label).map(
        ({ table, nearId }) => SQL`SELECT ${nearId} AS id, count(*) AS n FROM ${table} GROUP BY ALL`,
      );
      const none = SQL`SELECT ${NATIVE_ID} AS id, NULL::BIGINT AS n FROM ${vertices.table}`;
      return this.engine.run(SQL`CREATE TABLE ${ranked} AS
        SELECT id FROM (${unionAll([none, ...degrees])}) t GROUP BY id ORDER BY count(n) DESC, sum(n) DESC, id`);
    });
    const { rows } = await this.engine.result(
      SQL`SELECT CAST(id AS VARCHAR) FROM ${ranked} ORDER BY rowid LIMIT ${limit} OFFSET ${offset}`,
    );
    const ids = rows.map(([id]) => id as string);
    const found = await this.#withNativeIds(label.name, ids);
    return found.sort((a, b) => ids.indexOf(a.nativeId) - ids.indexOf(b.nativeId));
  }

  /** The kinds of edges take turns, so that the first page at a hub shows them all. */
  async neighbours(
    label: VertexLabel,
    nativeId: string,
    { offset, limit }: Window,
  ): Promise<Neighbourhood | undefined> {
    const [vertex] = await this.#withNativeIds(label.name, [nativeId]);
    if (!vertex) return undefined;
    const { dialect } = this.engine;
    const key = dialect.fromText(SQL`$1`, this.#verticesOf(label.name)?.nativeIdType ?? 'string');
    const sides = this.#sidesAt(label);
    if (sides.length === 0) return { vertex, edges: [] };
    const turns = sides.map(
      ({ table, nearId }, i) =>
        SQL`SELECT ${i} AS side, ${PLACE} AS place, row_number() OVER (ORDER BY ${PLACE}) AS turn
          FROM ${table} WHERE ${nearId} = ${key}`,
    );
    const page = await this.engine.result(
      SQL`SELECT side, place FROM (${unionAll(turns)}) t ORDER BY turn, side LIMIT ${limit} OFFSET ${offset}`,
      { values: [nativeId] },
    );
    const edges: Neighbourhood['edges'][number][] = [];
    for (const [i, group] of groupBy(page.rows.entries(), ([, [side]]) => Number(side))) {
      const { label: edge, table, direction, far, farId } = required(sides[i], 'a table of edges');
      const places = group.map(([, [, place]]) => Number(place));
      const { rows } = await this.engine.result(SQL`
        SELECT ${[SQL`CAST(${farId} AS VARCHAR)`, ...columnNames(dialect, edge.properties)]}
        FROM ${table} WHERE ${PLACE} IN (${places.map((place) => SQL`${place}`)}) ORDER BY ${PLACE}`);
      const others = await this.#withNativeIds(
        far,
        rows.map(([other]) => other as string),
      );
      for (const [n, [at]] of group.entries()) {
        const [otherId, ...values] = required(rows[n], 'an edge');
        const other = others.find((one) => one.nativeId === otherId) ?? {
          label: far,
          nativeId: otherId as string,
          values: [],
        };
        edges[at] = { label: edge.name, direction, values, other };
      }
    }
    return { vertex, edges };
  }

  /** Each table of edges at a label, once for each of its ends that has the label. */
  #sidesAt({ name }: VertexLabel): Side[] {
    return this.edges.flatMap((edges) => {
      const { from, to } = edges.ends;
      const out: Side = { ...edges, direction: 'out', far: to, nearId: SRC_NATIVE_ID, farId: DST_NATIVE_ID };
      const into: Side = {
        ...edges,
        direction: 'in',
        far: from,
        nearId: DST_NATIVE_ID,
        farId: SRC_NATIVE_ID,
      };
      return [...(from === name ? [out] : []), ...(to === name ? [into] : [])];
    });
  }

  #verticesOf(label: string): Vertices | undefined {
    return this.vertices.find((table) => table.label.name === label);
  }

  #withNativeIds(label: string, nativeIds: readonly string[]): Promise<ShownVertex[]> {
    const condition = ({ nativeIdType }: Vertices): Sql =>
      SQL`${NATIVE_ID} IN (${nativeIds.map((_, i) => this.engine.dialect.fromText(SQL`$${i + 1}`, nativeIdType))})`;
    return nativeIds.length === 0 ? Promise.resolve([]) : this.#find(label, condition, nativeIds);
  }

  async #find(
    label: string,
    condition: (vertices: Vertices) => Sql,
    values: readonly string[],
  ): Promise<ShownVertex[]> {
    const vertices = this.#verticesOf(label);
    if (!vertices) return [];
    const list = joinSql(
      [SQL`CAST(${NATIVE_ID} AS VARCHAR)`, ...columnNames(this.engine.dialect, vertices.label.properties)],
      ', ',
    );
    const { rows } = await this.engine.result(
      SQL`SELECT ${list} FROM ${vertices.table} WHERE ${condition(vertices)}`,
      { values },
    );
    return rows.map(([nativeId, ...properties]) => ({
      label,
      nativeId: nativeId as string,
      values: properties,
    }));
  }
}
