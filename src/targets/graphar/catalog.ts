import type { GraphSchema, Property } from '../../graph/schema.js';
import { type PropertyType, sameType, widerNumber } from '../../graph/types.js';
import { groupBy } from '../../support/collections.js';
import { fieldsOf, type GraphInfo, isOwn, propertiesOf } from './info.js';

/** One type for a property that the edge types of a label declare differently. */
function widest(a: PropertyType, b: PropertyType): PropertyType {
  return sameType(a, b) ? a : ((widerNumber(a, b) as PropertyType | undefined) ?? 'string');
}

export function schemaOf(graph: GraphInfo): GraphSchema {
  const merged = (fields: readonly Property[]): Property[] =>
    [...groupBy(fields, ({ name }) => name)].map(([name, uses]) => ({
      name,
      type: uses.map(({ type }) => type).reduce(widest),
    }));
  return {
    vertices: graph.vertices.map((info) => {
      const key = merged(propertiesOf(info).filter((one) => one.isPrimary && !isOwn(one)));
      return {
        name: info.name,
        properties: merged(fieldsOf(info).filter((one) => !isOwn(one))),
        ...(key.length > 0 && { key }),
      };
    }),
    edges: [...groupBy(graph.edges, ({ name }) => name)].map(([name, infos]) => ({
      name,
      properties: merged(infos.flatMap(fieldsOf).filter((one) => !isOwn(one))),
      ends: infos.map(({ ends }) => ends),
    })),
    indexes: [],
  };
}
