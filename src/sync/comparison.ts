import { countRows, stage, type Staged } from '../engines/engine.js';
import type { EdgeLabel, Ends, GraphSchema, Property, VertexLabel } from '../graph/schema.js';
import {
  DST,
  DST_REF,
  type EdgeTable,
  ID,
  OWN_PREFIX,
  RANK,
  REF,
  SRC,
  SRC_REF,
  type VertexTable,
} from '../graph/tables.js';
import { type Column, isFloating } from '../graph/types.js';
import { EDGE_COLUMNS, type History, ID_COLUMN } from '../ledger/history.js';
import { scanGraph } from '../scan/scan.js';
import { allOf, anyOf, columnNames, equalOn, identicalOn, noRows } from '../sql/building.js';
import { retrying } from '../writer/retry.js';
import type { Delta } from './changes.js';
import { convertAll, fitLabel, fitSchema } from './fitting.js';
import { identifyEdges, identifyVertices, sharedSchema, storedEdges } from './identify.js';
import { type Link, wasFoundThere } from './link.js';

/** `leftover`: the ledger has deleted it, and the graph still has it. */
export type Fault = 'missing' | 'doubled' | 'changed' | 'leftover';

export interface Difference {
  readonly fault: Fault;
  /** The rows at fault. Writing them mends it, except that the right form of a changed edge is in `missing` next time. */
  readonly delta: Delta;
  /** For changed vertices: each row has the name of a property that differs in `CHANGED`. */
  readonly namesProperty?: boolean;
}

export interface LabelCount {
  readonly kind: 'vertex' | 'edge';
  readonly label: string;
  readonly expected: number;
  /** Elements of this label that the ledger does not know. They are only counted. */
  readonly others: number;
}

export interface Comparison {
  readonly differences: readonly Difference[];
  readonly counts: readonly LabelCount[];
}

export const CHANGED = `${OWN_PREFIX}changed`;
const [SURPLUS, NTH] = [`${OWN_PREFIX}surplus`, `${OWN_PREFIX}nth`];
const REF_COLUMNS: readonly Column[] = [SRC_REF, DST_REF].map((name) => ({ name, type: 'string' }));

/** Compares a graph with the ledger, element by element, in the target's types. */
class Comparer implements Comparison {
  readonly differences: Difference[] = [];
  readonly counts: LabelCount[] = [];

  constructor(
    private readonly link: Link,
    private readonly history: History,
  ) {}

  async #note(fault: Fault, delta: Omit<Delta, 'rows'>, namesProperty = false): Promise<Staged> {
    const staged = await stage(this.link.engine, delta.sql);
    if (staged.rows > 0)
      this.differences.push({
        fault,
        delta: { ...delta, sql: staged.sql, rows: staged.rows } as Delta,
        namesProperty,
      });
    return staged;
  }

  #select(
    leading: readonly string[],
    present: readonly Property[],
    wanted: readonly Property[],
    sql: string,
  ): string {
    return `SELECT ${[...leading, ...convertAll(this.link.engine.dialect, present, wanted)].join(', ')} FROM (${sql}) t`;
  }

  #differs({ name, type }: Property, a: string, b: string): string {
    const { printedDecimals } = this.link.target.capabilities;
    const [x, y] = [a, b].map((alias) => `${alias}.${this.link.engine.dialect.name(name)}`);
    const isClose =
      isFloating(type) && printedDecimals !== undefined
        ? ` AND NOT coalesce(abs(${x} - ${y}) <= 1e-${printedDecimals}, FALSE)`
        : '';
    return `((${x} IS DISTINCT FROM ${y})${isClose})`;
  }

  async vertices(own: VertexLabel, table: VertexTable | undefined): Promise<void> {
    const { link, history } = this;
    const { engine } = link;
    const { dialect } = engine;
    const label = fitLabel(own, 'vertex', link.target.capabilities);
    const bare = { ...label, properties: [] };
    const expectedOf = (sql: string): string => this.#select([ID], own.properties, label.properties, sql);
    const expected = expectedOf(history.liveVertices(own.name, own.properties));
    const stored = table
      ? this.#select(
          [ID, `${dialect.cast(REF, 'string')} AS ${REF}`],
          table.label.properties,
          label.properties,
          table.sql,
        )
      : noRows(dialect, [ID_COLUMN, { name: REF, type: 'string' }, ...label.properties]);
    const ours = `SELECT * FROM (${stored}) s WHERE ${ID} IS NOT NULL`;
    await this.#note('missing', {
      op: 'insertVertices',
      label,
      sql: `SELECT e.* FROM (${expected}) e ANTI JOIN (${ours}) s ON s.${ID} = e.${ID}`,
    });
    const leftover = `SELECT s.${ID}, s.${REF} FROM (${ours}) s ANTI JOIN (${expected}) e ON e.${ID} = s.${ID}`;
    await this.#note('leftover', { op: 'deleteVertices', label: bare, sql: leftover, hasRefs: true });
    const firsts = `SELECT ${ID}, min(${REF}) AS ${REF} FROM (${ours}) s GROUP BY ${ID} HAVING count(*) > 1`;
    const doubled = `SELECT s.${ID}, s.${REF} FROM (${ours}) s JOIN (${firsts}) f ON f.${ID} = s.${ID} AND f.${REF} <> s.${REF}`;
    await this.#note('doubled', { op: 'deleteVertices', label: bare, sql: doubled, hasRefs: true });
    if (label.properties.length > 0) {
      // The values of a vertex that we only found are its owner's to change.
      const written = expectedOf(
        history.liveVertices(own.name, own.properties, (source) => !wasFoundThere(link, source)),
      );
      const first = label.properties.map(
        (property) => `WHEN ${this.#differs(property, 'e', 's')} THEN ${dialect.text(property.name)}`,
      );
      const joined = `SELECT e.*, s.${REF}, CASE ${first.join(' ')} END AS ${CHANGED} FROM (${written}) e JOIN (${ours}) s ON s.${ID} = e.${ID}`;
      await this.#note(
        'changed',
        {
          op: 'updateVertices',
          label,
          sql: `SELECT * FROM (${joined}) t WHERE ${CHANGED} IS NOT NULL`,
          hasRefs: true,
        },
        true,
      );
    }
    const others = await countRows(engine, `SELECT 1 AS one FROM (${stored}) s WHERE ${ID} IS NULL`);
    this.counts.push({
      kind: 'vertex',
      label: own.name,
      expected: await countRows(engine, expected),
      others,
    });
  }

  async edges(own: EdgeLabel, ends: Ends, table: EdgeTable | undefined): Promise<void> {
    const { link, history } = this;
    const { engine } = link;
    const { dialect } = engine;
    const label = fitLabel(own, 'edge', link.target.capabilities);
    const fitted = (sql: string): string =>
      this.#select([SRC, DST, RANK], own.properties, label.properties, sql);
    const expected = fitted(history.liveEdges(own.name, ends, own.properties));
    const leading = [
      SRC,
      DST,
      RANK,
      ...REF_COLUMNS.map(({ name }) => `${dialect.cast(name, 'string')} AS ${name}`),
    ];
    const stored = table
      ? this.#select(leading, table.label.properties, label.properties, table.sql)
      : noRows(dialect, [...EDGE_COLUMNS, ...REF_COLUMNS, ...label.properties]);
    const identity = link.target.capabilities.edgeIdentity === 'rank' ? [SRC, DST, RANK] : [SRC, DST];
    const names = [...identity, ...columnNames(dialect, label.properties)];
    const list = names.join(', ');
    const both = `SELECT ${list}, 1 AS ${SURPLUS} FROM (${stored}) s UNION ALL SELECT ${list}, -1 FROM (${expected}) e`;
    const uneven = await stage(
      engine,
      `SELECT ${list}, sum(${SURPLUS}) AS ${SURPLUS} FROM (${both}) t GROUP BY ${list} HAVING sum(${SURPLUS}) <> 0`,
    );
    const beyond = (sql: string, sign: string): string =>
      `SELECT * FROM (SELECT t.*, ${sign} u.${SURPLUS} AS ${SURPLUS}, row_number() OVER (PARTITION BY ${names.map((name) => `t.${name}`).join(', ')} ORDER BY t.${RANK} DESC) AS ${NTH}
       FROM (${sql}) t JOIN (${uneven.sql}) u ON ${identicalOn(names, 't', 'u')}) n WHERE ${NTH} <= ${SURPLUS}`;
    const [lacking, surplus] =
      uneven.rows === 0
        ? []
        : [await stage(engine, beyond(expected, '-')), await stage(engine, beyond(stored, '+'))];
    const others =
      lacking && surplus
        ? await this.#classify({ label, ends }, identity, {
            expected,
            lacking: lacking.sql,
            surplus: surplus.sql,
            fitted,
          })
        : 0;
    this.counts.push({ kind: 'edge', label: own.name, expected: await countRows(engine, expected), others });
  }

  /** Sorts the edges that only one side has into faults, and returns how many are other people's. */
  async #classify(
    of: { label: EdgeLabel; ends: Ends },
    identity: readonly string[],
    sets: { expected: string; lacking: string; surplus: string; fitted: (sql: string) => string },
  ): Promise<number> {
    const { link, history } = this;
    const samePlace = equalOn(identity, 'a', 'b');
    const sameEdge = allOf([
      samePlace,
      `NOT ${anyOf(of.label.properties.map((property) => this.#differs(property, 'a', 'b')))}`,
    ]);
    const filter = (a: string, word: 'SEMI' | 'ANTI', b: string, on: string): string =>
      `SELECT a.* FROM (${a}) a ${word} JOIN (${b}) b ON ${on}`;
    // Where a server prints fewer digits, the two sides of one edge are close but not equal.
    const lacking = filter(sets.lacking, 'ANTI', sets.surplus, sameEdge);
    let rest = filter(sets.surplus, 'ANTI', sets.lacking, sameEdge);
    const own = history.schema.edges.find(({ name }) => name === of.label.name)?.properties ?? [];
    const deleted = sets.fitted(
      history.select(
        history.edgeTables(of.label.name, of.ends).filter(({ op }) => op === 'delete'),
        [...EDGE_COLUMNS, ...own],
      ),
    );
    let changed = rest;
    for (const [fault, against, on] of [
      ['doubled', sets.expected, sameEdge],
      ['leftover', deleted, sameEdge],
      ['changed', lacking, samePlace],
    ] as const) {
      changed = (
        await this.#note(fault, {
          op: 'deleteEdges',
          ...of,
          sql: filter(rest, 'SEMI', against, on),
          hasRefs: true,
        })
      ).sql;
      rest = (await stage(link.engine, filter(rest, 'ANTI', against, on))).sql;
    }
    await this.#note('missing', {
      op: 'insertEdges',
      ...of,
      sql: filter(lacking, 'ANTI', changed, samePlace),
    });
    return countRows(link.engine, rest);
  }
}

/** `labels` narrows the comparison; it must hold the vertex labels at the ends of its edge labels. */
export async function compare(
  link: Link,
  history: History,
  labels: GraphSchema = history.schema,
): Promise<Comparison> {
  const { engine, target, retry } = link;
  const held = await retrying(retry, () => target.describe(fitSchema(labels, target.capabilities)));
  const graph = await scanGraph(link, { schema: sharedSchema(held, labels) });
  const vertices: VertexTable[] = [];
  for (const table of graph.vertices)
    vertices.push({ ...table, sql: (await stage(engine, identifyVertices(link, history, table).sql)).sql });
  const comparer = new Comparer(link, history);
  for (const label of labels.vertices)
    await comparer.vertices(
      label,
      vertices.find((table) => table.label.name === label.name),
    );
  for (const label of labels.edges) {
    for (const ends of label.ends) {
      const table = storedEdges(graph, label.name, ends);
      await comparer.edges(label, ends, table && identifyEdges(table, vertices));
    }
  }
  return comparer;
}
