import { labelColumnOf } from '../config/sources.js';
import { unionAll } from '../engines/sql/building.js';
import type { Dialect } from '../engines/sql/dialect.js';
import { named } from '../graph/schema.js';
import { DAY, OWN_PREFIX, POSITION } from '../graph/tables.js';
import type { Account } from '../ledger/records.js';
import {
  BAD_VALUE,
  type ColumnRequest,
  IS_KEPT,
  PROBLEM,
  projectColumns,
  type Projection,
  type Reason,
} from '../sources/columns/projection.js';
import type { BadRows } from '../sources/rejections.js';
import { isDay, type Unit } from '../sources/source.js';
import type { SourceTable } from '../sources/source-table.js';
import { groupBy, sum } from '../support/collections.js';
import { required } from '../support/errors.js';
import { type Sql, SQL } from '../support/sql.js';
import type { Mapping, OfLabel } from './mapping.js';
import type { Plan } from './plan.js';

const IS_GOOD = SQL`${PROBLEM} IS NULL AND ${IS_KEPT}`;

/** A row's label, where it comes from a column. */
export const LABEL = SQL`${OWN_PREFIX}label`;

export function labelRequest({ configKey }: Mapping, column: string): ColumnRequest {
  return {
    as: LABEL,
    column,
    key: `${configKey}.label.column`,
    role: 'key',
    type: 'string',
    onBlank: 'reject',
  };
}

export function hasLabel(dialect: Dialect, labels: readonly string[]): Sql {
  return labels.length === 0
    ? SQL`FALSE`
    : SQL`coalesce(${LABEL} IN (${labels.map((label) => dialect.text(label))}), FALSE)`;
}

/** What has become of a mapping's rows so far. */
class Tally {
  written = 0;
  skipped = 0;
  /** By day, or under '' for a table. */
  readonly filtered = new Map<string, number>();
  /** By file. */
  readonly rejected = new Map<string, BadRows>();
  readonly reasons: Reason[] = [];
  readonly bad: Sql[] = [];
  /** The label of some bad row is not known for sure. */
  hasUnlabelledRow = false;
  /** With mode = mirror: how many elements the table no longer lists, and queries of all that it has loaded. */
  readonly mirrored = { gone: 0, own: [] as Sql[] };
}

/** The new rows of one mapping, and the account of what becomes of each. */
export class Intake<Of extends Mapping = Mapping> {
  constructor(
    readonly plan: Plan,
    readonly mapping: Of,
    readonly table: SourceTable,
    /** One for each of the table's files. */
    readonly units: readonly Unit[],
    readonly tally = new Tally(),
    /** Where a column holds the labels: its name, and the labels whose rows this intake has. */
    readonly labelled?: { readonly column: string; readonly labels: readonly string[] },
  ) {}

  /** The rows of some of the labels. Its mapping has the first of them, and they count in this intake's tally. */
  of(labels: readonly [string, ...string[]]): Intake<OfLabel<Of>> {
    const { plan, mapping, table, units, tally } = this;
    const column = this.labelled?.column ?? labelColumnOf(mapping);
    const labelled = column === undefined ? undefined : { column, labels };
    return new Intake(plan, { ...mapping, label: labels[0] }, table, units, tally, labelled);
  }

  /** Reads columns of its rows. Where a column holds the labels, the query has `LABEL` too. */
  async project(wanted: readonly ColumnRequest[]): Promise<Projection> {
    const { mapping, table, labelled } = this;
    if (!labelled) return projectColumns(table, wanted, table.catalog.names);
    const all = await projectColumns(
      table,
      [...wanted, labelRequest(mapping, labelled.column)],
      table.catalog.names,
    );
    return {
      ...all,
      sql: SQL`SELECT * FROM (${all.sql}) t WHERE ${hasLabel(table.context.engine.dialect, labelled.labels)}`,
      columns: all.columns.filter(({ name }) => name !== LABEL),
    };
  }

  /** Counts the filtered rows and notes the bad ones of a query with a projection's marks. Returns the others. */
  async keepGood({ sql, reasons, columns }: Projection): Promise<{ sql: Sql; count: number }> {
    if (reasons.length === 0 && !this.table.catalog.where && !this.table.items)
      return { sql, count: this.table.rows };
    const isByDay = named(columns, DAY) !== undefined;
    const counts = await this.plan.session.engine.rows(SQL`
      SELECT ${isByDay ? DAY : SQL`''`} AS day, count(${PROBLEM}) AS bad,
        count(CASE WHEN ${IS_GOOD} THEN 1 END) AS good, count(*) AS n
      FROM (${sql}) t ${isByDay ? SQL`GROUP BY ${DAY}` : SQL``}`);
    for (const { day, n, bad, good } of counts)
      this.tally.filtered.set(
        day as string,
        (this.tally.filtered.get(day as string) ?? 0) + Number(n) - Number(bad) - Number(good),
      );
    if (counts.some(({ bad }) => Number(bad) > 0))
      this.tally.bad.push(
        SQL`SELECT ${POSITION}, ${PROBLEM} + ${this.tally.reasons.length} AS ${PROBLEM}, ${BAD_VALUE}
          FROM (${sql}) t
          WHERE ${PROBLEM} IS NOT NULL`,
      );
    this.tally.reasons.push(...reasons);
    const count = sum(counts.map(({ good }) => Number(good)));
    return { sql: count === this.table.rows ? sql : SQL`SELECT * FROM (${sql}) t WHERE ${IS_GOOD}`, count };
  }

  /** Notes the rows at the positions of a query as bad. `value` is SQL over `from`, which has every row by position. */
  reject(sql: Sql | undefined, reason: Reason, value: Sql, from: Sql): void {
    if (sql === undefined) return;
    const problem = this.tally.reasons.push(reason) - 1;
    this.tally.bad.push(
      SQL`SELECT t.${POSITION}, ${problem} AS ${PROBLEM}, ${value} AS ${BAD_VALUE}
        FROM (${from}) t
        SEMI JOIN (${sql}) b ON b.${POSITION} = t.${POSITION}`,
    );
  }

  /** Sets aside the bad rows noted so far, or refuses the run if they are too many. */
  async setAside(): Promise<void> {
    if (this.tally.bad.length === 0) return;
    await this.plan.rejections.add(
      this.table,
      unionAll(this.tally.bad.splice(0)),
      this.tally.reasons,
      this.tally.rejected,
    );
  }

  rejectedIn(file: string): number {
    return this.tally.rejected.get(file)?.count ?? 0;
  }

  /** One account for each day or table among the units. */
  accounts(): Account[] {
    const groups = [
      ...groupBy(this.table.files.entries(), ([i]) => required(this.units[i], 'a unit').record.source),
    ];
    let unclaimed = this.tally.written;
    return groups.map(([source, group], index) => {
      const read = this.table.items?.count ?? sum(group.map(([, { rows }]) => rows));
      const rejected = sum(group.map(([, { path }]) => this.rejectedIn(path)));
      const filtered = this.tally.filtered.get(isDay(source) ? source : '') ?? 0;
      // The last account takes the rest of the written rows. If the total is wrong, it does not add up and the run fails.
      const written = index === groups.length - 1 ? unclaimed : read - rejected - filtered;
      unclaimed -= written;
      return { source, read, written, skipped: this.tally.skipped, filtered, rejected };
    });
  }
}
