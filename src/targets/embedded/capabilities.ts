import { type GraphSchema, labelsOf } from '../../graph/schema.js';
import { type PropertyKind, SCALAR_TYPES } from '../../graph/types.js';
import { renameAdvice } from '../advice.js';
import type { Capabilities } from '../contract/capabilities.js';

const TYPES: readonly PropertyKind[] = [...SCALAR_TYPES, 'decimal', 'list'];

const RESERVED = new Set([
  '_label',
  '_nodes',
  '_rels',
  '_length',
  '_direction',
  '_row_offset',
  '_src_offset',
  '_dst_offset',
  '_place_holder',
  'rowid',
  '*',
]);

function schemaProblems(schema: GraphSchema): string[] {
  const problems: string[] = [];
  const spellings = new Map<string, string>();
  for (const { kind, label } of labelsOf(schema)) {
    const folded = `${kind} ${label.name.toLowerCase()}`;
    const twin = spellings.get(folded);
    if (twin !== undefined)
      problems.push(`the labels "${twin}" and "${label.name}" differ only in letter case. Rename one.`);
    spellings.set(folded, label.name);
    for (const { name } of label.properties.filter((property) => RESERVED.has(property.name.toLowerCase()))) {
      problems.push(`"${name}" of ${label.name} is a reserved name. ${renameAdvice(name)}`);
    }
  }
  return problems;
}

export const capabilities: Capabilities = {
  types: { vertex: TYPES, edge: TYPES },
  listElements: SCALAR_TYPES,
  typeScope: 'label',
  widens: true,
  edgeIdentity: 'own',
  storesRank: true,
  indexes: [],
  schemaProblems,
};
