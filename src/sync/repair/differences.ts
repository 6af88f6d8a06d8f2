import type { Staged } from '../../engines/engine.js';
import type { Property } from '../../graph/schema.js';
import { OWN_PREFIX } from '../../graph/tables.js';
import { isFloating } from '../../graph/types.js';
import { type Sql, SQL } from '../../support/sql.js';
import type { SyncContext } from '../context.js';
import type { Delta } from '../delta.js';
import { type Slice, stageInSlices } from '../scan/slices.js';
import type { Task } from '../write/task.js';

/** `leftover`: the ledger has deleted it, and the graph still has it. */
export type Fault = 'missing' | 'doubled' | 'changed' | 'leftover';

export interface Difference {
  readonly fault: Fault;
  /** The rows at fault. Writing them repairs it. A changed vertex has the name of a property that differs in `CHANGED`. */
  readonly delta: Delta;
}

export const CHANGED = SQL`${OWN_PREFIX}changed`;

/** Collects the differences between a graph and the ledger. */
export class Differences {
  readonly all: Difference[] = [];

  /** A property for which `isCompared` is false never counts as changed. */
  constructor(
    private readonly context: SyncContext,
    readonly isCompared: (property: Property) => boolean,
  ) {}

  /** Every fault but `missing` is about stored elements, so its query has their native ids. */
  async note(fault: Fault, task: Task, query: (slice: Slice) => Sql): Promise<Staged> {
    const staged = await stageInSlices(this.context.engine, query);
    const delta = { ...task, sql: staged.sql, rows: staged.rows, hasNativeIds: fault !== 'missing' };
    if (staged.rows > 0) this.all.push({ fault, delta });
    return staged;
  }

  /** A condition that is true where two values of a property differ by more than the target's rounding. */
  differ({ type }: Property, a: Sql, b: Sql): Sql {
    const { printedDecimals } = this.context.target.capabilities;
    const isRounded = isFloating(type) && printedDecimals !== undefined;
    const isClose = isRounded
      ? SQL` AND NOT coalesce(abs(${a} - ${b}) <= 1e-${printedDecimals}, FALSE)`
      : SQL``;
    return SQL`((${a} IS DISTINCT FROM ${b})${isClose})`;
  }
}
