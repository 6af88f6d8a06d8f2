import type { Config } from '../config/config.js';
import { Refusal } from '../support/errors.js';
import type { IdCounter } from './id-manager.js';

export const createHBaseCounter: (config: Config) => IdCounter = () => {
  throw new Refusal('This version has no HBase id manager.');
};
