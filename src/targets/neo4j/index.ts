import type { Neo4jSettings } from '../../config/targets/neo4j.js';
import { Refusal } from '../../support/errors.js';
import type { RowTargetContext } from '../context.js';
import type { RowTarget } from '../target.js';

export const createTarget: (settings: Neo4jSettings, context: RowTargetContext) => RowTarget = () => {
  throw new Refusal('This version has no neo4j target.');
};
