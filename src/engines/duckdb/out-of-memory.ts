import { Failure } from '../../support/errors.js';

/** A query needs more than `duckdb.memory`, or has no room to spill. */
export class OutOfMemory extends Failure {}
