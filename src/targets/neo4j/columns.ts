import type { PropertyType } from '../../graph/types.js';
import type { Value } from '../../graph/values.js';
import type { Statement } from './driver.js';
import { toStored } from './values.js';

/** The driver packs a bigint by way of its digits, so an integer that a float holds exactly travels as that. */
function toQuickInteger(value: Value): Value {
  if (typeof value !== 'bigint') return value;
  const float = Number(value);
  return Number.isSafeInteger(float) ? float : value;
}

/** Rows as a statement's parameters, with a list for each column. The driver packs that faster than one for each row. */
export class Columns<Row> {
  readonly #lists: unknown[][] = [];

  constructor(private readonly rows: readonly Row[]) {}

  /** Adds a column, and returns the Cypher for its value in the row at hand. */
  add(type: PropertyType, valueOf: (row: Row) => Value): string {
    const item = `$column${this.#lists.length}[i]`;
    const isInteger = type === 'long';
    this.#lists.push(
      this.rows.map((row) => (isInteger ? toQuickInteger(valueOf(row)) : toStored(valueOf(row), type))),
    );
    return isInteger ? `toInteger(${item})` : item;
  }

  forEachRow(clauses: string): Required<Statement> {
    return {
      text: `UNWIND range(0, size($column0) - 1) AS i ${clauses}`,
      parameters: Object.fromEntries(this.#lists.map((list, at) => [`column${at}`, list])),
    };
  }
}
