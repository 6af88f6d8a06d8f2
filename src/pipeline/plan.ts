import type { GraphSchema } from '../graph/schema.js';
import type { Draft } from '../ledger/draft.js';
import type { Rejections } from '../reader/rejections.js';
import type { Rule } from './classifiers/rule.js';
import type { IdManager } from './id-manager.js';
import type { Session } from './session.js';

/** What the stages of a load share while they plan a run. None of them changes the target. */
export interface Plan {
  readonly session: Session;
  readonly draft: Draft;
  readonly ids: IdManager;
  readonly rejections: Rejections;
  readonly rules: readonly Rule[];
  /** The vertex label that the rules link. */
  readonly ruleLabel: string | undefined;
  /** What the target holds of the labels that the config's tables name. Empty until a table has a file to read. */
  held: GraphSchema;
}
