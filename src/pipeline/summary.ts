import type { GraphSchema } from '../graph/schema.js';
import type { Account } from '../ledger/records.js';
import { groupBy, sum } from '../support/collections.js';
import type { Delta } from '../sync/changes.js';

export interface LabelChanges {
  readonly kind: 'vertex' | 'edge';
  readonly label: string;
  readonly inserted: number;
  readonly updated: number;
  readonly deleted: number;
}

/** What a load or a delete did to a target, or with `dryRun` would do. */
export interface Summary {
  readonly target: string;
  readonly dryRun: boolean;
  /** The number of the run that it added to the ledger, if it added one. */
  readonly run: number | null;
  /** What became of the rows of each day or table that was read. */
  readonly sources: readonly Account[];
  /** An updated edge counts as one deleted and one inserted. The edges that go with a deleted vertex are not counted. */
  readonly changes: readonly LabelChanges[];
  readonly rejectedFile: string | null;
  readonly schema: GraphSchema;
  readonly seconds: number;
}

export function changesOf(deltas: readonly Delta[]): LabelChanges[] {
  const kindOf = (delta: Delta): LabelChanges['kind'] => ('ends' in delta ? 'edge' : 'vertex');
  const groups = [...groupBy(deltas, (delta) => `${kindOf(delta)} ${delta.label.name}`).values()];
  return groups
    .map((group) => {
      const rows = (verb: string): number =>
        sum(group.filter(({ op }) => op.startsWith(verb)).map((delta) => delta.rows));
      return {
        kind: kindOf(group[0]),
        label: group[0].label.name,
        inserted: rows('insert'),
        updated: rows('update'),
        deleted: rows('delete'),
      };
    })
    .sort((a, b) => Number(a.kind === 'edge') - Number(b.kind === 'edge'));
}
