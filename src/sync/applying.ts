import type { GraphSchema } from '../graph/schema.js';
import { ID } from '../graph/tables.js';
import type { History } from '../ledger/history.js';
import { sum } from '../support/collections.js';
import { Failure, refuseAll } from '../support/errors.js';
import type { BulkTarget, Change } from '../targets/target.js';
import { retrying } from '../writer/retry.js';
import { type Delta, inWritingOrder, toChange } from './changes.js';
import { compare, type Comparison } from './comparison.js';
import type { Link } from './link.js';
import { refProblems } from './ref-rules.js';
import { assignRefs, forgetRefs } from './refs.js';
import { storeSteps, writeSteps } from './steps.js';

/** A changed edge goes in one round and comes back in the next, and so do the edges of a doubled vertex. */
const MAX_ROUNDS = 4;

export async function assignNewRefs(link: Link, history: History, deltas: readonly Delta[]): Promise<void> {
  for (const delta of deltas)
    if (delta.op === 'insertVertices')
      await assignRefs(link, history, delta.label, `SELECT ${ID} FROM (${delta.sql}) t`);
}

export async function loadInBulk(
  link: Link,
  target: BulkTarget,
  history: History,
  deltas: readonly Delta[],
): Promise<void> {
  const progress = link.reporter.progress('Writing', sum(deltas.map(({ rows }) => rows)));
  const advance = (rows: number): void => {
    progress.advance(rows);
    link.retry.signal?.throwIfAborted();
  };
  const changes: Change[] = [];
  for (const change of deltas.map((delta) => toChange(link, history, delta))) {
    const sql = await link.engine.toLocal(change.sql);
    changes.push({ ...change, sql, file: sql === change.sql ? change.file : undefined });
  }
  await target.load(changes, advance).finally(() => progress.end());
}

async function mend(link: Link, history: History, { differences }: Comparison): Promise<void> {
  const { target } = link;
  const deltas = inWritingOrder(differences.map(({ delta }) => delta));
  for (const { op, label, sql } of deltas)
    if (op === 'insertVertices') await forgetRefs(link, history, label.name, sql);
  refuseAll(`${target.address} cannot be mended:`, await refProblems(link, history, deltas));
  await assignNewRefs(link, history, deltas);
  if (target.kind === 'bulk') return loadInBulk(link, target, history, deltas);
  // No position is saved: after a crash, comparing again finds what is left.
  const steps = await storeSteps(link, history, deltas, false);
  await writeSteps(link, target, history, { upTo: history.lastRun, steps, step: 0, done: 0, sent: 0 }, () =>
    Promise.resolve(),
  );
}

/** Compares and mends until the graph agrees with the ledger. Returns the first comparison. */
export async function converge(link: Link, history: History, labels?: GraphSchema): Promise<Comparison> {
  const { target, retry } = link;
  if (target.kind === 'rows') await retrying(retry, () => target.settle());
  const first = await compare(link, history, labels);
  for (let [round, comparison] = [1, first]; comparison.differences.length > 0; round++) {
    if (round > MAX_ROUNDS) {
      throw new Failure(
        `${target.address} still differs from the ledger after ${MAX_ROUNDS} rounds of mending. "grafink verify" lists the elements.`,
      );
    }
    await mend(link, history, comparison);
    comparison = await compare(link, history, labels);
  }
  return first;
}
