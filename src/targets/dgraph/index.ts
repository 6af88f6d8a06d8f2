import type { DgraphSettings } from '../../config/targets/dgraph.js';
import { Refusal } from '../../support/errors.js';
import type { RowTargetContext } from '../context.js';
import type { RowTarget } from '../target.js';

export const createTarget: (settings: DgraphSettings, context: RowTargetContext) => RowTarget = () => {
  throw new Refusal('This version has no dgraph target.');
};
