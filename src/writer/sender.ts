import { Failure } from '../support/errors.js';
import { TargetError } from '../targets/errors.js';
import type { RowTarget } from '../targets/target.js';
import { batchesFor, type TableRow, type Task } from './operations.js';
import type { BatchSize } from './pacing.js';
import { Backoff, type RetryPolicy } from './retry.js';

/** The one row of a batch that the target will not take. */
export class BadRow extends Failure {
  constructor(
    readonly row: TableRow,
    reason: string,
  ) {
    super(reason);
  }
}

/** Gets one batch at a time into the target exactly once, whatever fails. Calls may overlap. */
export class Sender {
  /** Some batch had to be compared with the target. */
  hadDoubt = false;
  readonly #open = new Set<Promise<unknown>>();
  #settling: Promise<void> | undefined;
  #isSettled = false;

  constructor(
    private readonly target: RowTarget,
    private readonly policy: RetryPolicy,
  ) {}

  async send(
    task: Task,
    rows: readonly TableRow[],
    size: BatchSize,
    isDoubtful: boolean,
    backoff = new Backoff(this.policy),
  ): Promise<void> {
    for (let mustCompare = isDoubtful; ;) {
      try {
        if (mustCompare) await this.#settle();
        const started = performance.now();
        await this.#request(async () => {
          for (const batch of await batchesFor(this.target, task, rows, mustCompare))
            if (batch.rows.length > 0) await this.target.write(batch);
        });
        return size.succeeded(rows.length, performance.now() - started);
      } catch (error) {
        if (!(error instanceof TargetError) || error.kind === 'final') throw error;
        const [first] = rows;
        if (error.kind === 'row' && rows.length === 1 && first) throw new BadRow(first, error.message);
        if (error.kind === 'size') size.wasTooLarge(rows.length);
        if (error.kind !== 'row') await backoff.after(error);
        mustCompare ||= error.kind !== 'conflict';
        if (rows.length > 1 && (error.kind === 'row' || error.kind === 'size')) {
          const half = Math.ceil(rows.length / 2);
          await this.send(task, rows.slice(0, half), size, true, backoff);
          return this.send(task, rows.slice(half), size, true);
        }
      }
    }
  }

  async #request(work: () => Promise<void>): Promise<void> {
    while (this.#settling) await this.#settling.catch(() => undefined);
    const request = work().catch((error: unknown) => {
      if (!(error instanceof TargetError && error.kind === 'conflict')) this.#isSettled = false;
      throw error;
    });
    this.#open.add(request);
    try {
      await request;
    } finally {
      this.#open.delete(request);
    }
  }

  /** A request whose answer was lost may still be running, and a comparison made before it ends would be wrong. */
  async #settle(): Promise<void> {
    this.hadDoubt = true;
    if (this.#isSettled) return;
    this.#settling ??= Promise.allSettled(this.#open)
      .then(() => this.target.settle())
      .then(() => void (this.#isSettled = true))
      .finally(() => (this.#settling = undefined));
    await this.#settling;
  }
}
