import type { Property } from '../../graph/schema.js';
import type { ScalarType } from '../../graph/types.js';
import { compareText } from '../../support/text.js';
import { isQuotable, type Place, quote } from './names.js';
import { apparentType, type Node, nodesOf, type Raw, uidOf } from './replies.js';
import { uidList, fieldAt, statement } from './statements.js';
import type { Snapshot } from './transactions.js';

/**
 * A whole double prints like an integer, and a text may look like an instant. A filter tells them apart, since it passes
 * over a facet whose type cannot take its argument.
 */
const DOUBTS: Partial<Record<ScalarType, { argument: string; ifTaken: ScalarType }>> = {
  long: { argument: '0.5', ifTaken: 'double' },
  timestamp: { argument: 'x', ifTaken: 'string' },
};

function wider(a: ScalarType, b: ScalarType): ScalarType {
  return a === b ? a : [a, b].every((type) => type === 'long' || type === 'double') ? 'double' : 'string';
}

/** Facets have no schema. This finds the names and types of those at one place from their values. */
export class FacetTypes {
  readonly #seen = new Map<string, { type: ScalarType; subject: bigint }>();

  constructor(
    readonly place: Place,
    private readonly isEdge: boolean,
  ) {}

  add(subject: Node, name: string, raw: Raw): void {
    const [seen, type] = [this.#seen.get(name), apparentType(raw)];
    if (seen) seen.type = wider(seen.type, type);
    else this.#seen.set(name, { type, subject: uidOf(subject) });
  }

  async properties(snapshot: Snapshot): Promise<(Property & { type: ScalarType })[]> {
    const properties = [];
    for (const [name, { type, subject }] of this.#seen)
      properties.push({ name, type: await this.#confirm(snapshot, name, type, subject) });
    return properties.sort((a, b) => compareText(a.name, b.name));
  }

  async #confirm(snapshot: Snapshot, name: string, type: ScalarType, subject: bigint): Promise<ScalarType> {
    const doubt = DOUBTS[type];
    if (!doubt || !isQuotable(name)) return type;
    const test = ['lt', 'ge'].map((how) => `${how}(${quote(name)}, "${doubt.argument}")`).join(' OR ');
    const field = `${fieldAt(this.place)} @facets(${test})${this.isEdge ? ' (first: 1) { uid }' : ''}`;
    const { nodes } = await snapshot.ask(
      statement(() => `nodes(func: ${uidList([subject])}) { taken: ${field} }`),
    );
    return nodesOf(nodes)[0]?.taken === undefined ? type : doubt.ifTaken;
  }
}
