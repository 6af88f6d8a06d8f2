import type { GraphArSettings } from '../../config/targets/graphar.js';
import { type GraphSchema, labelsOf, named, type Property } from '../../graph/schema.js';
import { type PropertyKind, type PropertyType, sameType, widerNumber } from '../../graph/types.js';
import { groupBy } from '../../support/collections.js';
import type { Capabilities } from '../capabilities.js';
import {
  fieldsOf,
  type GraphInfo,
  groupsOf,
  INDEX_PREFIX,
  isOwn,
  propertiesOf,
  titleOf,
  typesOf,
  VID,
} from './info.js';
import { DATA_TYPES } from './yaml-writer.js';

export type WrittenType = NonNullable<GraphArSettings['fileType']>;

export function fileTypeOf(settings: GraphArSettings, graph: GraphInfo): WrittenType {
  const groups = typesOf(graph).flatMap(groupsOf);
  const isCsv = groups.length > 0 && groups.every(({ fileType }) => fileType === 'csv');
  return settings.fileType ?? (isCsv ? 'csv' : 'parquet');
}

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

function schemaProblems(schema: GraphSchema, graph: GraphInfo): string[] {
  const reserved = labelsOf(schema).flatMap(({ label }) =>
    label.properties
      .filter(({ name }) => name.toLowerCase().startsWith(INDEX_PREFIX.toLowerCase()))
      .map(
        ({ name }) =>
          `"${name}" of ${label.name} starts like GraphAr's own columns. Add keepColsRenamed = [{ f = "${name}", t = "other_name" }].`,
      ),
  );
  const taken = graph.vertices
    .filter((info) => named(schema.vertices, info.name))
    .filter((info) => propertiesOf(info).some((one) => one.stored === VID.name && !isOwn(one)))
    .map(
      (info) =>
        `${titleOf(info)} has its own property ${VID.name}, where our ids belong. Load another label, or load into a copy of the graph.`,
    );
  return [...reserved, ...taken];
}

export function capabilitiesOf(settings: GraphArSettings, graph: GraphInfo): Capabilities {
  const isCsv = fileTypeOf(settings, graph) === 'csv';
  const types: PropertyKind[] = [...DATA_TYPES.keys(), ...(isCsv ? [] : (['list'] as const))];
  return {
    types: { vertex: types, edge: types },
    listElements: ['int', 'long', 'float', 'double', 'string'],
    typeScope: 'label',
    edgeIdentity: 'own',
    indexes: [],
    refuses: {
      subMillisecond: 'GraphAr counts milliseconds. Cast it to string in newCols, or round it there.',
    },
    // Such a row fits the longest line that we read, even if it is all quotes.
    ...(isCsv && { maxRowBytes: { bytes: 30 * 1024 * 1024, advice: 'Set graphar.fileType = parquet.' } }),
    schemaProblems: (schema) => schemaProblems(schema, graph),
  };
}
