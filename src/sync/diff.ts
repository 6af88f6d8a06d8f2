import { countRows, stage } from '../engines/engine.js';
import { antiJoin, columnNames, equalOn, maskOf, semiJoin, unionAll } from '../engines/sql/building.js';
import type { WriteRules } from '../graph/operations.js';
import { type EdgeLabel, type Ends, named, type VertexLabel } from '../graph/schema.js';
import { DST, ID, MASK, oldColumns, OWN_PREFIX, SRC } from '../graph/tables.js';
import { type PropertyType, sameType } from '../graph/types.js';
import {
  type Elements,
  type History,
  ID_COLUMN,
  identityColumns,
  identityOf,
  isTableOf,
  type Table,
} from '../ledger/history.js';
import { withOwnership } from '../ledger/ownership.js';
import type { TableRecord, Widening } from '../ledger/records.js';
import { sum } from '../support/collections.js';
import { joinSql, type Sql, SQL } from '../support/sql.js';
import { refusedTables, type SyncContext, wasFoundThere } from './context.js';
import { type Delta, inWritingOrder, kindOf } from './delta.js';
import { mapLabel, mappedColumns, mappedValues } from './type-mapping.js';
import { rankPlaceOf } from './write/edge-matching.js';
import type { Task } from './write/task.js';

/** The elements of one label, as the ledger has it. */
type Group = { readonly label: VertexLabel } | { readonly label: EdgeLabel; readonly ends: Ends };

const VERSION = SQL`${OWN_PREFIX}version`;
const IS_REFUSED = SQL`${OWN_PREFIX}refused`;
const IS_IN_DOUBT = SQL`${OWN_PREFIX}doubt`;
const variedColumn = (position: number): Sql => SQL`${OWN_PREFIX}varied${position}`;

/** Whether nothing but their values tells apart the label's edges between two vertices, as with those that rules make. */
export function isByValues({ target }: SyncContext, history: History, label: EdgeLabel, ends: Ends): boolean {
  const { capabilities } = target;
  if (capabilities.edgeIdentity !== 'own') return false;
  if (history.edgeTables(label.name, ends).some((table) => table.isDerived)) return true;
  return label.rank !== undefined && rankPlaceOf(mapLabel(label, 'edge', capabilities)) < 0;
}

/** Works out the net difference between what a target holds and a history. */
class Differ {
  readonly deltas: Delta[] = [];
  /** What the target holds whole. */
  readonly #base: History;

  constructor(
    private readonly context: SyncContext,
    private readonly history: History,
  ) {
    this.#base = history.only((table) => !this.#isNew(table));
  }

  readonly #isNew = (table: Table): boolean =>
    table.run > this.context.progress.record.synced && !wasFoundThere(this.context, table);

  /** A write that did not finish may have sent it. */
  readonly #isInDoubt = (table: Table): boolean =>
    this.#isNew(table) && table.run <= this.context.progress.reached;

  #newTables(group: Elements, op: Table['op']): Table[] {
    return this.history.tablesOf(group).filter((table) => table.op === op && this.#isNew(table));
  }

  #inDoubt(group: Elements): Table[] {
    return this.history.tablesOf(group).filter(this.#isInDoubt);
  }

  /** The properties whose stored values a server must be sent again in a wider type. A bulk target converts its own. */
  #widened(group: Group): string[] {
    const { target, progress } = this.context;
    const storedType = (type: PropertyType): PropertyType | undefined =>
      mapLabel({ properties: [{ name: '', type }] }, kindOf(group), target.capabilities).properties[0]?.type;
    const changes = ({ kind, label, property, from }: Widening): boolean => {
      const now =
        kind === kindOf(group) && label === group.label.name && named(group.label.properties, property);
      return !!now && storedType(from) !== storedType(now.type);
    };
    const all = target.kind === 'rows' ? this.history.widenedSince(progress.record.synced) : [];
    return all.filter(changes).map(({ property }) => property);
  }

  #newClaims(group: Elements): Table[] {
    return this.history.claims.filter((table) => isTableOf(group, table) && this.#isNew(table));
  }

  #identities(group: Elements, tables: readonly TableRecord[]): Sql {
    return this.history.select(tables, identityColumns(group));
  }

  #task(group: Group, op: Task['op'], rules: WriteRules = {}): Task {
    const label = mapLabel(group.label, kindOf(group), this.context.target.capabilities);
    const byValues = 'ends' in group && isByValues(this.context, this.history, group.label, group.ends);
    return { ...group, label, op, ...rules, ...(byValues && { byValues }) } as Task;
  }

  /** `whole` are the tables that the rows are, if they are whole tables; that saves counting and copying them. */
  async #add(group: Group, task: Task, sql: Sql, whole?: readonly Table[]): Promise<void> {
    const { engine } = this.context;
    const rows = whole ? sum(whole.map((table) => table.rows)) : await countRows(engine, sql);
    if (rows === 0) return;
    const [own, mapped] = [group.label.properties, task.label.properties];
    const list = [...identityOf(group), ...mappedColumns(engine.dialect, own, mapped, 't')];
    const isAsStored = mapped.every(({ type }, i) => sameType(type, own[i]?.type ?? 'null'));
    const file = whole?.[0] && whole.length === 1 && isAsStored ? this.history.pathOf(whole[0]) : undefined;
    const hasFixed =
      task.op === 'insertVertices' && this.#newTables(group, 'insert').some((table) => table.isFixed);
    this.deltas.push({ ...task, sql: SQL`SELECT ${list} FROM (${sql}) t`, rows, file, hasFixed });
  }

  /**
   * For each of the identities, the earliest version that the target may hold. `VERSION` is 0 where that was written for
   * certain. After a write that did not finish, `variedColumn` tells whether it may have changed a property.
   */
  #earlier(group: Group, identities: Sql): Sql {
    const { properties } = group.label;
    const identity = identityOf(group);
    const sent = this.#inDoubt(group).filter(({ op }) => op !== 'delete');
    const versions = [
      this.#base.live(group, properties),
      ...sent.map((table) => this.history.select([table], [...identityColumns(group), ...properties])),
    ].map((sql, i) => SQL`SELECT *, ${i} AS ${VERSION} FROM (${semiJoin(sql, identities, identity)}) t`);
    if (sent.length === 0) return unionAll(versions);
    const each = SQL`PARTITION BY ${identity}`;
    const names = columnNames(this.context.engine.dialect, properties);
    const differs = names.map(
      (name, i) =>
        SQL`${name} IS DISTINCT FROM first_value(${name}) OVER (${each} ORDER BY ${VERSION}) AS ${OWN_PREFIX}differs${i}`,
    );
    const varied = names.map(
      (_, i) => SQL`bool_or(${OWN_PREFIX}differs${i}) OVER (${each}) AS ${variedColumn(i)}`,
    );
    return SQL`
      SELECT * FROM (
        SELECT ${[SQL`*`, ...varied]}, min(${VERSION}) OVER (${each}) AS ${OWN_PREFIX}first
        FROM (SELECT ${[SQL`*`, ...differs]} FROM (${unionAll(versions)}) t) t
      ) t WHERE ${VERSION} = ${OWN_PREFIX}first`;
  }

  /**
   * The rows to update among `identities`. A property is written where its value changed or became ours. Where the target
   * may never have had the element, all that is ours is written.
   */
  #updates(group: Group, task: Task, identities: Sql): Sql {
    const { dialect } = this.context.engine;
    const [own, mapped, identity] = [group.label.properties, task.label.properties, identityOf(group)];
    const latest = semiJoin(this.history.live(group, own), identities, identity);
    const now = withOwnership(this.history, group, own, latest);
    const before = withOwnership(this.#base, group, own, this.#earlier(group, identities), SQL`before`);
    const flagged = (tables: readonly TableRecord[], flag: Sql): Sql =>
      SQL`SELECT DISTINCT *, TRUE AS ${flag} FROM (${this.#identities(group, tables)}) t`;
    const [inDoubt, widened] = [this.#inDoubt(group), this.#widened(group)];
    const mayVary = inDoubt.some(({ op }) => op !== 'delete');
    const isUnsure = SQL`(b.${VERSION} > 0 OR r.${IS_REFUSED} IS NOT NULL)`;
    const changes = own.map((property, i) => {
      const [a, b] = [SQL`n`, SQL`b`].map((alias) => SQL`${alias}.${dialect.name(property.name)}`);
      const isRetyped = widened.includes(property.name) ? SQL` OR ${a} IS NOT NULL` : SQL``;
      const isDue = SQL`(NOT ${before.owns(property, 'b')} OR ${isUnsure}${isRetyped})`;
      const varied = mayVary ? SQL` OR b.${variedColumn(i)}` : SQL``;
      return SQL`((${a} IS DISTINCT FROM ${b}) OR (${now.owns(property, 'n')} AND ${isDue})${varied})`;
    });
    const olds = 'ends' in group ? mappedValues(dialect, own, mapped, 'b') : [];
    const list = [
      ...identity.map((name) => SQL`n.${name}`),
      ...mappedColumns(dialect, own, mapped, 'n'),
      // A rank property comes last. An edge that the first release wrote lacks it.
      SQL`${maskOf(mapped.map((_, i) => changes[i] ?? SQL`TRUE`))} AS ${MASK}`,
      ...olds.map((value, i) => SQL`${value} AS ${columnNames(dialect, oldColumns(mapped))[i]}`),
    ];
    return SQL`
      SELECT ${list}
      FROM (${now.sql}) n
      JOIN (${before.sql}) b ON ${equalOn(identity, 'n', 'b')}
      LEFT JOIN (${flagged(refusedTables(this.context, group), IS_REFUSED)}) r ON ${equalOn(identity, 'n', 'r')}
      LEFT JOIN (${flagged(inDoubt, IS_IN_DOUBT)}) u ON ${equalOn(identity, 'n', 'u')}
      WHERE ${joinSql([...changes, isUnsure, SQL`u.${IS_IN_DOUBT} IS NOT NULL`], ' OR ')}`;
  }

  /** `tables` hold the new versions, and `except` the identities that are sent in another way. */
  async #addUpdates(group: Group, tables: readonly TableRecord[], except: Sql): Promise<void> {
    const identity = identityOf(group);
    const isRewrite = this.#widened(group).length > 0 || undefined;
    const stored = isRewrite ? this.#base.tablesOf(group).filter(({ op }) => op === 'insert') : [];
    const kinds = [
      ['insert', tables.filter((table) => !table.isUpdateOnly)],
      ['refuse', tables.filter((table) => table.isUpdateOnly)],
      ['skip', [...this.#newClaims(group), ...stored]],
    ] as const;
    let taken = except;
    for (const [ifMissing, some] of kinds.filter(([, list]) => list.length > 0)) {
      const task = this.#task(group, 'ends' in group ? 'updateEdges' : 'updateVertices', {
        ifMissing,
        isRewrite,
      });
      const identities = antiJoin(this.#identities(group, some), taken, identity);
      const { sql, rows } = await stage(this.context.engine, this.#updates(group, task, identities));
      if (rows > 0) this.deltas.push({ ...task, sql, rows });
      taken = unionAll([taken, this.#identities(group, some)]);
    }
  }

  async vertices(label: VertexLabel): Promise<void> {
    const { history } = this;
    const group = { label };
    const inserts = this.#newTables(group, 'insert');
    const updates = this.#newTables(group, 'update');
    const deletes = this.#newTables(group, 'delete');
    const born = this.#identities(group, inserts);
    const task = this.#task(group, 'insertVertices');
    if (updates.length + deletes.length === 0)
      await this.#add(group, task, history.select(inserts, [ID_COLUMN, ...label.properties]), inserts);
    else
      await this.#add(group, task, semiJoin(history.live(group, label.properties, this.#isNew), born, [ID]));
    const refused = refusedTables(this.context, group);
    await this.#addUpdates(group, [...updates, ...refused], born);
    if (deletes.length + refused.length === 0) return;
    // A row that was loaded and deleted in between is neither written nor removed.
    const unsent = inserts.filter((table) => !this.#isInDoubt(table));
    const allDeletes = history.tablesOf(group).filter(({ op }) => op === 'delete');
    const due = semiJoin(
      this.#identities(group, allDeletes),
      this.#identities(group, [...deletes, ...refused]),
      [ID],
    );
    const bare = { label: { ...label, properties: [] } };
    await this.#add(
      bare,
      this.#task(bare, 'deleteVertices'),
      antiJoin(due, this.#identities(group, unsent), [ID]),
    );
  }

  /** The ledger updates an edge by a delete and an insert. For the target those are one update again. */
  async edges(label: EdgeLabel, ends: Ends): Promise<void> {
    const { history } = this;
    const group = { label, ends };
    const identity = identityOf(group);
    const [inserts, deletes] = [this.#newTables(group, 'insert'), this.#newTables(group, 'delete')];
    const refused = refusedTables(this.context, group);
    const lostEnds = [ends.from, ends.to].some(
      (name) => this.#newTables({ label: { name } }, 'delete').length > 0,
    );
    // An edge that was refused may or may not be in the graph, so it is sent as a new one that may exist.
    const retried = this.#identities(
      group,
      refused.filter((table) => !table.isUpdateOnly),
    );
    let added =
      lostEnds || deletes.length > 0 ? history.live(group, label.properties, this.#isNew) : undefined;
    if (added !== undefined && deletes.length > 0) {
      const replaced = (
        await stage(this.context.engine, this.#earlier(group, this.#identities(group, deletes)))
      ).sql;
      await this.#add(group, this.#task(group, 'deleteEdges'), antiJoin(replaced, added, identity));
      added = antiJoin(added, replaced, identity);
    }
    const updates = [
      ...(deletes.length > 0 ? inserts : []),
      ...refused.filter((table) => table.isUpdateOnly),
    ];
    const newborn = added ?? this.#identities(group, inserts);
    const identities = SQL`SELECT ${identity} FROM (${newborn}) t`;
    await this.#addUpdates(group, updates, identities);
    if (inserts.length > 0) {
      const all = added ?? history.select(inserts, [...identityColumns(group), ...label.properties]);
      await this.#addEdges(group, all, added === undefined ? inserts : undefined);
    }
    if (refused.length === 0) return;
    const unchanged = history.live(group, label.properties, (table) => !this.#isNew(table));
    const task = this.#task(group, 'insertEdges', { mayExist: true });
    await this.#add(group, task, semiJoin(unchanged, retried, identity));
  }

  /** An edge at a new vertex is certainly new. One between older vertices may have been written by someone else, or before a restore. */
  async #addEdges(
    group: Extract<Group, { ends: Ends }>,
    sql: Sql,
    whole: readonly Table[] | undefined,
  ): Promise<void> {
    const { from, to } = group.ends;
    const task = this.#task(group, 'insertEdges');
    const isDerived = this.#newTables(group, 'insert').every((table) => table.isDerived);
    const hasOld = [from, to].every((name) => this.#base.vertexTables(name).length > 0);
    // A rule links older vertices only where it replaces their edges.
    const hasUpdated = [from, to].some((name) => this.#newTables({ label: { name } }, 'update').length > 0);
    // By its values alone, a table's new edge would be taken for its twin.
    const canTell = isDerived ? hasUpdated : !task.byValues;
    if (!hasOld || !canTell) return this.#add(group, task, sql, whole);
    const bornAs = (column: Sql, name: string): Sql => {
      const vertices = { label: { name } };
      return SQL`SELECT ${ID} AS ${column}
        FROM (${this.#identities(vertices, this.#newTables(vertices, 'insert'))}) t`;
    };
    const betweenOld = antiJoin(antiJoin(sql, bornAs(SRC, from), [SRC]), bornAs(DST, to), [DST]);
    const count = this.deltas.length;
    await this.#add(group, { ...task, mayExist: true }, betweenOld);
    if (this.deltas.length === count) return this.#add(group, task, sql, whole);
    await this.#add(group, task, antiJoin(sql, betweenOld, identityOf(group)));
  }
}

/** What brings the target from its last whole run to the end of the history, in the order in which to write it. */
export async function diff(context: SyncContext, history: History): Promise<Delta[]> {
  const differ = new Differ(context, history);
  for (const label of history.schema.vertices) await differ.vertices(label);
  for (const label of history.schema.edges) for (const ends of label.ends) await differ.edges(label, ends);
  return inWritingOrder(differ.deltas);
}
