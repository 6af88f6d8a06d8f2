import type { Ledger } from '../ledger/ledger.js';
import { type Elements, type History, identityColumns, isTableOf, type Table } from '../ledger/history.js';
import type { TargetProgress } from '../ledger/progress.js';
import type { TableRecord } from '../ledger/records.js';
import type { ScanContext } from './scan/scan.js';
import type { Runtime } from './runtime.js';

/** A ledger and one of its targets. */
export interface SyncContext extends ScanContext, Runtime {
  readonly ledger: Ledger;
  readonly progress: TargetProgress;
  /** Why the target could not be reached, in a session that may go on without it. */
  readonly connectionError?: unknown;
}

/** The history as it applies to this target. The Scala Grafink's own graph keeps the edges that it made. */
export function viewOf({ progress }: SyncContext, history: History): History {
  return progress.record.isInherited
    ? history.only((table) => !(table.isInherited && table.kind === 'edge'))
    : history;
}

/** Whether someone else put the table's rows into this target. */
export function wasFoundThere({ progress }: SyncContext, table: Table): boolean {
  return (
    table.foundIn === progress.key ||
    (table.isInherited === true && table.op === 'insert' && progress.record.isInherited === true)
  );
}

/** The elements that the target has refused so far, as tables to update. */
export function refusedTables({ progress }: SyncContext, elements: Elements): TableRecord[] {
  return (progress.record.refused ?? [])
    .filter((table) => isTableOf(elements, table))
    .map((table) => ({ ...table, op: 'update', columns: identityColumns(elements) }));
}
