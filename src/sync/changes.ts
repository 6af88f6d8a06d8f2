import { countRows } from '../engines/engine.js';
import type { EdgeLabel, Ends, VertexLabel } from '../graph/schema.js';
import { DST, DST_REF, ID, RANK, REF, SRC, SRC_REF } from '../graph/tables.js';
import { sameType } from '../graph/types.js';
import { EDGE_COLUMNS, type History, ID_COLUMN, type Table } from '../ledger/history.js';
import { columnNames } from '../sql/building.js';
import { sum } from '../support/collections.js';
import type { Change, Operation } from '../targets/target.js';
import type { Task } from '../writer/operations.js';
import { convertAll, fitLabel } from './fitting.js';
import { type Link, wasFoundThere } from './link.js';
import { refsOf, withRefs } from './refs.js';

/**
 * Rows that a target lacks or must lose, in the target's types. `sql` has `ID`, or `SRC`, `DST` and `RANK`, and then the
 * properties. It has `REF`, or `SRC_REF` and `DST_REF`, too if `hasRefs`.
 */
export type Delta = Task & {
  readonly sql: string;
  readonly rows: number;
  readonly file?: string | undefined;
  readonly hasRefs?: boolean;
  /** It holds fixed vertices, which another loader of the same graph may have written. */
  readonly hasFixed?: boolean;
};

export const ORDER: readonly Operation[] = [
  'deleteEdges',
  'deleteVertices',
  'insertVertices',
  'updateVertices',
  'insertEdges',
];

const semiJoin = (sql: string, column: string, ids: string, word = 'SEMI'): string =>
  `SELECT t.* FROM (${sql}) t ${word} JOIN (${ids}) i ON i.${ID} = t.${column}`;

/** Works out the net difference between what a target holds and a history. */
class Differ {
  readonly deltas: Delta[] = [];

  constructor(
    private readonly link: Link,
    private readonly history: History,
    private readonly synced: number,
    private readonly reached: number,
  ) {}

  readonly #isNew = (table: Table): boolean => table.run > this.synced && !wasFoundThere(this.link, table);

  #tables(all: readonly Table[], op: Table['op']): Table[] {
    return all.filter((table) => table.op === op && this.#isNew(table));
  }

  /** Ids that may be in the target. A row that was loaded and deleted in between is neither written nor removed. */
  #maybeThere(label: string): string {
    const tables = this.history.vertexTables(label).filter((table) => table.op === 'insert');
    return this.history.select(
      tables.filter((table) => table.run <= this.reached || wasFoundThere(this.link, table)),
      [ID_COLUMN],
    );
  }

  /** `whole` are the tables that the rows are, if they are whole tables; that saves counting and copying them. */
  async #add(task: Task, sql: string, whole?: readonly Table[]): Promise<void> {
    const { engine, target } = this.link;
    const rows = whole ? sum(whole.map((table) => table.rows)) : await countRows(engine, sql);
    if (rows === 0) return;
    const { properties } = task.label;
    const fitted = {
      ...task,
      label: fitLabel(task.label, 'ends' in task ? 'edge' : 'vertex', target.capabilities),
    } as Task;
    const list = [
      ...('ends' in task ? [SRC, DST, RANK] : [ID]),
      ...convertAll(engine.dialect, properties, fitted.label.properties),
    ];
    const isAsStored = fitted.label.properties.every(({ type }, i) =>
      sameType(type, properties[i]?.type ?? 'null'),
    );
    const file = whole?.[0] && whole.length === 1 && isAsStored ? this.history.pathOf(whole[0]) : undefined;
    const hasFixed =
      task.op === 'insertVertices' &&
      this.history.vertexTables(task.label.name).some((table) => table.isFixed && this.#isNew(table));
    this.deltas.push({ ...fitted, sql: `SELECT ${list.join(', ')} FROM (${sql}) t`, rows, file, hasFixed });
  }

  async vertices(label: VertexLabel): Promise<void> {
    const { history } = this;
    const tables = history.vertexTables(label.name);
    const [inserts, updates, deletes] = [
      this.#tables(tables, 'insert'),
      this.#tables(tables, 'update'),
      this.#tables(tables, 'delete'),
    ];
    if (updates.length + deletes.length === 0) {
      return this.#add(
        { op: 'insertVertices', label },
        history.select(inserts, [ID_COLUMN, ...label.properties]),
        inserts,
      );
    }
    const changed = history.liveVertices(label.name, label.properties, this.#isNew);
    const born = history.select(inserts, [ID_COLUMN]);
    await this.#add({ op: 'insertVertices', label }, semiJoin(changed, ID, born));
    await this.#add({ op: 'updateVertices', label }, semiJoin(changed, ID, born, 'ANTI'));
    await this.#add(
      { op: 'deleteVertices', label: { ...label, properties: [] } },
      semiJoin(history.select(deletes, [ID_COLUMN]), ID, this.#maybeThere(label.name)),
    );
  }

  async edges(label: EdgeLabel, ends: Ends): Promise<void> {
    const { history } = this;
    const tables = history.edgeTables(label.name, ends);
    const [inserts, deletes] = [this.#tables(tables, 'insert'), this.#tables(tables, 'delete')];
    const columns = [...EDGE_COLUMNS, ...label.properties];
    if (deletes.length > 0) {
      const gone = semiJoin(
        semiJoin(history.select(deletes, columns), SRC, this.#maybeThere(ends.from)),
        DST,
        this.#maybeThere(ends.to),
      );
      await this.#add({ op: 'deleteEdges', label, ends }, gone);
    }
    if (inserts.length === 0) return;
    const lostEnds = [ends.from, ends.to].some(
      (name) => this.#tables(history.vertexTables(name), 'delete').length > 0,
    );
    if (deletes.length === 0 && !lostEnds)
      return this.#add({ op: 'insertEdges', label, ends }, history.select(inserts, columns), inserts);
    await this.#add(
      { op: 'insertEdges', label, ends },
      history.liveEdges(label.name, ends, label.properties, this.#isNew),
    );
  }
}

export function inWritingOrder(deltas: readonly Delta[]): Delta[] {
  return ORDER.flatMap((op) => deltas.filter((delta) => delta.op === op));
}

/** What brings the target from its last whole run to the end of the history, in the order in which to write it. */
export async function deltasOf(link: Link, history: History): Promise<Delta[]> {
  const differ = new Differ(link, history, link.progress.record.synced, link.progress.reached);
  for (const label of history.schema.vertices) await differ.vertices(label);
  for (const label of history.schema.edges) for (const ends of label.ends) await differ.edges(label, ends);
  return inWritingOrder(differ.deltas);
}

/** Adds the refs, and puts the columns in the order that `Change` promises. */
export function toChange(link: Link, history: History, delta: Delta): Change {
  const properties = columnNames(link.engine.dialect, delta.label.properties);
  const ends =
    'ends' in delta
      ? ([
          [delta.ends.from, SRC, SRC_REF],
          [delta.ends.to, DST, DST_REF],
        ] as const)
      : ([[delta.label.name, ID, REF]] as const);
  const sql = delta.hasRefs
    ? delta.sql
    : ends.reduce((inner, [label, id, ref]) => withRefs(link, history, inner, label, id, ref), delta.sql);
  const list = [...('ends' in delta ? [SRC, DST, SRC_REF, DST_REF, RANK] : [ID, REF]), ...properties];
  const file = ends.some(([label]) => refsOf(link, history, label) !== undefined) ? undefined : delta.file;
  return { ...delta, sql: `SELECT ${list.join(', ')} FROM (${sql}) t`, file };
}
