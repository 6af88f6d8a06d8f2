import type { GraphArSettings } from '../../config/targets/graphar.js';
import { Refusal } from '../../support/errors.js';
import type { TargetContext } from '../context.js';
import type { BulkTarget } from '../target.js';

export const createTarget: (settings: GraphArSettings, context: TargetContext) => BulkTarget = () => {
  throw new Refusal('This version has no graphar target.');
};
