import type { Table } from '../table.js';
import { nounOf, SURE_ID_WORDS } from '../words.js';
import { nounOfTable, saysId, stemOf } from './fields.js';
import { compositeKey, isDeliberate } from './keys.js';
import { type Clues, NEARLY_ALL, type Reference } from './references.js';

/** References to tables that no single column identifies, by columns with the same names as their key's. */
export async function compositeReferences({ evidence, keys, pairs }: Clues): Promise<Reference[]> {
  const references: Reference[] = [];
  for (const target of evidence.tables.filter((table) => !pairs.get(table) && table.hasNames)) {
    const single = keys.get(target);
    if (single && isDeliberate(single)) continue;
    const noun = nounOfTable(target);
    const mentions = (table: Table): boolean =>
      (nounOfTable(table).startsWith(noun) && table.rows >= target.rows) ||
      evidence
        .columnsOf(table)
        .some((field) => nounOf(stemOf(field)) === noun && saysId(field, SURE_ID_WORDS));
    const others = evidence.tables.filter((table) => table !== target && mentions(table));
    const [first, ...rest] = (others.length > 0 && (await compositeKey(evidence, target))) || [];
    if (!first || rest.length === 0) continue;
    for (const table of others) {
      const [head, ...tail] = [first, ...rest].flatMap(
        (part) => evidence.columnsOf(table).find((field) => nounOf(field.words) === nounOf(part.words)) ?? [],
      );
      if (
        head &&
        tail.length === rest.length &&
        (await evidence.containment([head, ...tail], [first, ...rest])) >= NEARLY_ALL
      )
        references.push({ fields: [head, ...tail], targets: [[first, ...rest]] });
    }
  }
  return references;
}
