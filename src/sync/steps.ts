import { withSorted } from '../engines/engine.js';
import { findLabel } from '../graph/schema.js';
import { DST, ID, SRC } from '../graph/tables.js';
import type { History } from '../ledger/history.js';
import type { Pending, StepRecord } from '../ledger/records.js';
import { sum } from '../support/collections.js';
import { Failure, required } from '../support/errors.js';
import type { RowTarget } from '../targets/target.js';
import type { Task } from '../writer/operations.js';
import { BadRow } from '../writer/sender.js';
import { type Delta, toChange } from './changes.js';
import { fitSchema } from './fitting.js';
import type { Link } from './link.js';
import { nameElement } from './naming.js';
import type { StepOutcome } from './step-writer.js';

/** Stores the deltas as tables whose rows keep their order, so that a position in one means the same after a crash. */
export async function storeSteps(
  link: Link,
  history: History,
  deltas: readonly Delta[],
  isDoubtful: boolean,
): Promise<StepRecord[]> {
  const steps: StepRecord[] = [];
  for (const delta of deltas) {
    const { sql } = toChange(link, history, delta);
    const isSorted = 'ends' in delta && link.target.kind === 'rows' && link.target.limits.wantsEdgesBySource;
    const store = (rows: string): ReturnType<Link['progress']['store']> =>
      link.progress.store(link.engine, 'steps', rows, { isUnordered: 'ends' in delta && !isSorted });
    const table = await (isSorted ? withSorted(link.engine, sql, `${SRC}, ${DST}`, store) : store(sql));
    const ends = 'ends' in delta ? { ends: delta.ends } : {};
    steps.push({
      op: delta.op,
      label: delta.label.name,
      ...ends,
      ...table,
      isDoubtful: isDoubtful || delta.hasFixed === true,
    });
  }
  return steps;
}

function taskOf({ target }: Link, history: History, { op, label: name, ends }: StepRecord): Task {
  const label = required(
    findLabel(fitSchema(history.schema, target.capabilities), ends ? 'edge' : 'vertex', name),
    name,
  );
  return {
    op,
    label: op === 'deleteVertices' ? { ...label, properties: [] } : label,
    ...(ends && { ends }),
  } as Task;
}

/**
 * Writes the steps from where they stand, and returns each one's outcome.
 * `history` ends at the run that they were made for.
 */
export async function writeSteps(
  link: Link,
  target: RowTarget,
  history: History,
  pending: Pending,
  save: (pending: Pending) => Promise<void>,
): Promise<Map<StepRecord, StepOutcome>> {
  const { engine, reporter } = link;
  const write = link.stepWriter(target, link.retry);
  const outcomes = new Map<StepRecord, StepOutcome>();
  const progress = reporter.progress(
    'Writing',
    sum(pending.steps.slice(pending.step).map(({ rows }) => rows)) - pending.done,
  );
  try {
    for (const [index, step] of pending.steps.entries()) {
      if (index < pending.step) continue;
      const { done, sent } = index === pending.step ? pending : { done: 0, sent: 0 };
      const task = taskOf(link, history, step);
      const outcome = await write({
        task,
        total: step.rows,
        path: history.pathOf(step),
        from: { done, sent: step.isDoubtful ? step.rows : sent },
        save: (position) => save({ ...pending, step: index, ...position }),
        advance: (rows) => progress.advance(rows),
      }).catch(async (error: unknown) => {
        if (!(error instanceof BadRow)) throw error;
        const name = await nameElement(engine, history, task, {
          [ID]: error.row[0],
          [SRC]: error.row[0],
          [DST]: error.row[1],
        });
        throw new Failure(
          `${target.address} refused ${name}: ${error.message}\nMend that row in its table, or take its day back with --delete.`,
        );
      });
      outcomes.set(step, outcome);
      await save({ ...pending, step: index + 1, done: 0, sent: 0 });
    }
  } finally {
    progress.end();
  }
  return outcomes;
}
