import type { JanusGraphSettings } from '../../config/targets/janusgraph.js';
import { Refusal } from '../../support/errors.js';
import type { RowTargetContext } from '../context.js';
import type { RowTarget } from '../target.js';

export const createTarget: (settings: JanusGraphSettings, context: RowTargetContext) => RowTarget = () => {
  throw new Refusal('This version has no janusgraph target.');
};
