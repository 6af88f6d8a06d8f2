import { countRows } from '../../engines/engine.js';
import {
  allOf,
  antiJoin,
  anyOf,
  columnNames,
  identicalOn,
  maskOf,
  noRows,
  unionAll,
} from '../../engines/sql/building.js';
import { type EdgeLabel, type Ends, named, type Property } from '../../graph/schema.js';
import {
  DST,
  DST_NATIVE_ID,
  type EdgeTable,
  MASK,
  oldColumns,
  OWN_PREFIX,
  RANK,
  RANK_PROPERTY,
  SRC,
  SRC_NATIVE_ID,
} from '../../graph/tables.js';
import { isList } from '../../graph/types.js';
import { EDGE_COLUMNS, type History } from '../../ledger/history.js';
import { withOwnership } from '../../ledger/ownership.js';
import { joinSql, type Sql, SQL } from '../../support/sql.js';
import { type SyncContext, wasFoundThere } from '../context.js';
import { isByValues } from '../diff.js';
import { type Slice, stageInSlices } from '../scan/slices.js';
import { convertAll, mapLabel, mappedColumns } from '../type-mapping.js';
import { rankPlaceOf } from '../write/edge-matching.js';
import type { Differences } from './differences.js';

const [SURPLUS, NTH, ROW] = ['surplus', 'nth', 'row'].map((name) => OWN_PREFIX + name) as [Sql, Sql, Sql];
const NATIVE_IDS = [SRC_NATIVE_ID, DST_NATIVE_ID];

/** Edges that only the ledger has, and edges that only the graph has. Each row of the latter has a `ROW` of its own. */
interface Unmatched {
  readonly lacking: Sql;
  readonly surplus: Sql;
}

/** Compares the edges of one label between two vertex labels with the ledger, in the target's types. */
export class EdgeComparer {
  readonly #label: EdgeLabel;
  /** The columns that say which edge a row is. */
  readonly #place: Sql[];
  readonly #values: Sql[];

  constructor(
    private readonly context: SyncContext,
    private readonly history: History,
    private readonly differences: Differences,
    private readonly own: EdgeLabel,
    private readonly ends: Ends,
  ) {
    const { capabilities } = context.target;
    this.#label = mapLabel(own, 'edge', capabilities);
    this.#values = columnNames(context.engine.dialect, this.#label.properties);
    const rank = { rank: RANK, pair: undefined, own: this.#values[rankPlaceOf(this.#label)] }[
      capabilities.edgeIdentity
    ];
    this.#place = [SRC, DST, ...(rank === undefined ? [] : [rank])];
  }

  /** Notes the faults, and counts the edges that the ledger has and those that are other people's. */
  async compare(table: EdgeTable | undefined): Promise<{ expected: number; others: number }> {
    const { engine } = this.context;
    const expected = this.#mapped(this.history.liveEdges(this.own.name, this.ends, this.own.properties));
    let unmatched = await this.#unmatched(expected, this.#stored(table));
    const counts = { expected: await countRows(engine, expected), others: 0 };
    if (!unmatched) return counts;
    const changed: Sql[] = [];
    for (const { names, among } of this.#pairings()) {
      const { pairs, ...rest } = await this.#pairOff(unmatched, names, among);
      changed.push(this.#changed(pairs));
      unmatched = rest;
    }
    const { lacking } = unmatched;
    const task = { label: this.#label, ends: this.ends, byValues: true };
    await this.differences.note('changed', { op: 'updateEdges', ...task, ifMissing: 'skip' }, ({ of }) =>
      of(unionAll(changed), SRC),
    );
    await this.differences.note('missing', { op: 'insertEdges', ...task }, ({ of }) => of(lacking, SRC));
    let rest = unmatched.surplus;
    for (const [fault, against, on] of this.#surplusFaults(expected)) {
      const sql = ({ of }: Slice): Sql =>
        SQL`SELECT a.* FROM (${of(rest, SRC)}) a SEMI JOIN (${of(against, SRC)}) b ON ${on}`;
      const noted = await this.differences.note(fault, { op: 'deleteEdges', ...task }, sql);
      rest = antiJoin(rest, noted.sql, [ROW]);
    }
    return { ...counts, others: await countRows(engine, rest) };
  }

  #mapped(sql: Sql): Sql {
    const values = mappedColumns(
      this.context.engine.dialect,
      this.own.properties,
      this.#label.properties,
      't',
    );
    return SQL`SELECT ${[SRC, DST, RANK, ...values]} FROM (${sql}) t`;
  }

  #stored(table: EdgeTable | undefined): Sql {
    const { dialect } = this.context.engine;
    const { properties } = this.#label;
    const nativeIds = NATIVE_IDS.map((name) => ({ name, type: 'string' as const }));
    if (!table) return noRows(dialect, [...EDGE_COLUMNS, ...nativeIds, ...properties]);
    const list = [
      ...[SRC, DST, RANK],
      ...NATIVE_IDS.map((name) => SQL`${dialect.cast(name, 'string')} AS ${name}`),
      ...convertAll(dialect, table.label.properties, properties),
    ];
    return SQL`SELECT ${list} FROM (${table.sql}) t`;
  }

  /** Undefined where the two sides agree in full, which one grouping shows. */
  async #unmatched(expected: Sql, stored: Sql): Promise<Unmatched | undefined> {
    const { engine } = this.context;
    const names = [...new Set([...this.#place, ...this.#values])];
    const list = joinSql(names, ', ');
    const uneven = await stageInSlices(
      engine,
      ({ of }) => SQL`SELECT ${list}, sum(${SURPLUS}) AS ${SURPLUS}
      FROM (SELECT ${list}, 1 AS ${SURPLUS} FROM (${of(stored, SRC)}) s
        UNION ALL SELECT ${list}, -1 FROM (${of(expected, SRC)}) e) t
      GROUP BY ${list} HAVING sum(${SURPLUS}) <> 0`,
    );
    if (uneven.rows === 0) return undefined;
    const beyond = ({ of }: Slice, sql: Sql, sign: Sql, leading: readonly Sql[]): Sql => SQL`
      SELECT ${[...leading, ...this.#values]} FROM (
        SELECT t.*, ${sign} u.${SURPLUS} AS ${SURPLUS},
          row_number() OVER (PARTITION BY ${names.map((name) => SQL`t.${name}`)} ORDER BY t.${RANK} DESC) AS ${NTH}
        FROM (${of(sql, SRC)}) t JOIN (${of(uneven.sql, SRC)}) u ON ${identicalOn(names, 't', SQL`u`)}
      ) n WHERE ${NTH} <= ${SURPLUS}`;
    const numbered = ({ unique }: Slice): Sql =>
      SQL`${unique(SQL`row_number() OVER (ORDER BY ${SRC}, ${DST})`)} AS ${ROW}`;
    const lacking = await stageInSlices(engine, (slice) => beyond(slice, expected, SQL`-`, [SRC, DST, RANK]));
    const surplus = await stageInSlices(engine, (slice) =>
      beyond(slice, stored, SQL`+`, [SRC, DST, RANK, ...NATIVE_IDS, numbered(slice)]),
    );
    return { lacking: lacking.sql, surplus: surplus.sql };
  }

  /** The ways to tell that a stored edge is one of the ledger's, surest first: the columns that agree, and `among` which edges. */
  #pairings(): { names: Sql[]; among: Sql }[] {
    const byPlace = { names: this.#place, among: SQL`TRUE` };
    if (!named(this.#label.properties, RANK_PROPERTY)) return [byPlace];
    // The first release stored no rank.
    const rank = this.context.engine.dialect.name(RANK_PROPERTY);
    const among = SQL`${rank} IS NULL`;
    const values = this.#values.filter((name) => name !== rank);
    return [byPlace, { names: [SRC, DST, ...values], among }, { names: [SRC, DST], among }];
  }

  /** `pairs` has the ledger's edge, with the native ids of the stored one and its values in the `oldColumns`. */
  async #pairOff(
    { lacking, surplus }: Unmatched,
    names: readonly Sql[],
    among: Sql,
  ): Promise<Unmatched & { pairs: Sql }> {
    const { engine } = this.context;
    const { dialect } = engine;
    const { properties } = this.#label;
    // Lists come last, since those of floats may have been zeroed.
    const order = columnNames(
      dialect,
      properties.toSorted((a, b) => Number(isList(a.type)) - Number(isList(b.type))),
    );
    const counted = ({ of }: Slice, sql: Sql): Sql => SQL`
      SELECT *, row_number() OVER (PARTITION BY ${names} ORDER BY ${[...order, RANK]}) AS ${NTH}
      FROM (${of(sql, SRC)}) t`;
    const olds = oldColumns(properties).map(({ name }, i) => SQL`s.${this.#values[i]} AS ${name}`);
    const { sql: pairs } = await stageInSlices(
      engine,
      (slice) => SQL`SELECT ${[SQL`e.*`, ...[...NATIVE_IDS, ROW].map((name) => SQL`s.${name}`), ...olds]}
      FROM (${counted(slice, lacking)}) e
      JOIN (${counted(slice, SQL`SELECT * FROM (${surplus}) t WHERE ${among}`)}) s
        ON ${identicalOn([...names, NTH], 'e', 's')}`,
    );
    return {
      pairs,
      lacking: antiJoin(lacking, pairs, [SRC, DST, RANK]),
      surplus: antiJoin(surplus, pairs, [ROW]),
    };
  }

  /** The pairs that differ in a property which we own, as rows to update. */
  #changed(pairs: Sql): Sql {
    const { differences, own, ends } = this;
    const { properties } = this.#label;
    const { sql, owns } = withOwnership(this.history, { label: own, ends }, own.properties, pairs);
    const olds = oldColumns(properties).map(({ name }) => name);
    const isCompared = (property: Property): boolean =>
      property.name !== RANK_PROPERTY && differences.isCompared(property);
    const changes = properties.map((property, i) =>
      isCompared(property)
        ? SQL`(${owns(property, 't')}
            AND ${differences.differ(property, SQL`t.${this.#values[i]}`, SQL`t.${olds[i]}`)})`
        : SQL`FALSE`,
    );
    const list = [
      SRC,
      DST,
      RANK,
      ...NATIVE_IDS,
      ...this.#values,
      SQL`${maskOf(changes)} AS ${MASK}`,
      ...olds,
    ];
    return SQL`SELECT ${list} FROM (${sql}) t WHERE ${anyOf(changes)}`;
  }

  /** A stored edge `a` that is left has a fault if it meets some edge `b` of the query under the condition. */
  #surplusFaults(expected: Sql): ['doubled' | 'leftover', Sql, Sql][] {
    const { context, history, own, ends } = this;
    const tables = history.edgeTables(own.name, ends);
    const samePlace = identicalOn(this.#place, 'a', 'b');
    const sameValues = this.#label.properties.map((property, i) => {
      const [a, b] = [SQL`a.${this.#values[i]}`, SQL`b.${this.#values[i]}`];
      const isSame = SQL`NOT ${this.differences.differ(property, a, b)}`;
      return property.name === RANK_PROPERTY ? SQL`(${a} IS NULL OR ${isSame})` : isSame;
    });
    const sameEdge = allOf([
      identicalOn(
        this.#place.filter((name) => !this.#values.includes(name)),
        'a',
        'b',
      ),
      ...sameValues,
    ]);
    const deleted = history.select(
      tables.filter(({ op }) => op === 'delete'),
      [...EDGE_COLUMNS, ...own.properties],
    );
    // Someone else may have had parallel edges, of which we took over one.
    const found = history.select(
      tables.filter((table) => wasFoundThere(context, table)),
      EDGE_COLUMNS,
    );
    const written = antiJoin(expected, found, [SRC, DST]);
    return [
      [
        'doubled',
        written,
        isByValues(context, history, own, ends)
          ? sameEdge
          : SQL`${identicalOn([SRC, DST], 'a', 'b')} AND (${samePlace} OR ${sameEdge})`,
      ],
      ['leftover', this.#mapped(deleted), sameEdge],
    ];
  }
}
