import type { GraphSchema } from '../graph/schema.js';
import type { Account } from '../ledger/records.js';
import type { Plan } from '../pipeline/plan.js';
import type { ImportFiles } from '../sync/offline/writing.js';
import type { LabelChanges, Outcome } from '../sync/outcome.js';

/** What a load or a delete did to a target, or with `dryRun` would do. */
export interface Summary {
  readonly target: string;
  readonly dryRun: boolean;
  /** The number of the run that it added to the ledger, if it added one. */
  readonly run: number | null;
  /** What became of the rows of each day or table that was read. */
  readonly sources: readonly Account[];
  /** What the database did. The edges that go with a deleted vertex are counted apart. */
  readonly changes: readonly LabelChanges[];
  /** The edges that went with the deleted vertices of tables, other people's too. Left out where none was deleted. */
  readonly detachedEdges?: number | undefined;
  /** What an offline load wrote instead. */
  readonly offline?: ImportFiles;
  readonly rejectedFile: string | null;
  readonly schema: GraphSchema;
  readonly seconds: number;
}

/** `started` is when the job began. */
export function summarise(
  { session, draft }: Plan,
  { changes, detachedEdges }: Outcome,
  { dryRun, started, rejectedFile }: Pick<Summary, 'dryRun' | 'rejectedFile'> & { started: number },
): Summary {
  const { number, accounts, schema } = draft.run;
  return {
    target: session.target.address,
    dryRun,
    run: dryRun || draft.isEmpty ? null : number,
    sources: accounts,
    changes,
    detachedEdges,
    rejectedFile,
    schema,
    seconds: Math.round(performance.now() - started) / 1000,
  };
}
