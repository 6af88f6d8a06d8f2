import type { NebulaSettings } from '../../config/targets/nebula.js';
import { Refusal } from '../../support/errors.js';
import type { RowTargetContext } from '../context.js';
import type { RowTarget } from '../target.js';

export const createTarget: (settings: NebulaSettings, context: RowTargetContext) => RowTarget = () => {
  throw new Refusal('This version has no nebula target.');
};
