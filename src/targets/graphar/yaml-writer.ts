import { dirname, relative } from 'node:path';
import { stringify } from 'yaml';
import { type DataType, isList, type ScalarType } from '../../graph/types.js';
import { required } from '../../support/errors.js';
import { type GraphInfo, groupsOf, isBySource, isOrdered, type PropertyInfo, type TypeInfo } from './info.js';

export const DATA_TYPES: ReadonlyMap<ScalarType, string> = new Map([
  ['bool', 'bool'],
  ['int', 'int32'],
  ['long', 'int64'],
  ['float', 'float'],
  ['double', 'double'],
  ['string', 'string'],
  ['date', 'date'],
  ['timestamp', 'timestamp'],
]);

/** A comment, because the Spark library refuses keys that it does not know. */
export const OWN_MARK = '# Written by Grafink.\n';

const nameOf = (type: DataType): string => required(DATA_TYPES.get(type as ScalarType), 'the data type');

const ifAny = <T>(items: readonly T[]): readonly T[] | undefined => (items.length > 0 ? items : undefined);

/** The C++ library reads only indented block style, without aliases or folded lines. */
const toYaml = (value: object): string =>
  stringify(
    { ...value, version: 'gar/v1' },
    { version: '1.1', lineWidth: 0, blockQuote: false, aliasDuplicateObjects: false },
  );

function propertyYaml({ stored, type, isPrimary, isNullable, cardinality }: PropertyInfo): object {
  const element = nameOf(isList(type) ? type.element : type);
  return {
    name: stored,
    data_type: isList(type) && !cardinality ? `list<${element}>` : element,
    is_primary: isPrimary,
    is_nullable: isNullable,
    cardinality,
  };
}

export function typeYaml(info: TypeInfo): string {
  const head =
    'ends' in info
      ? {
          src_type: info.ends.from,
          edge_type: info.name,
          dst_type: info.ends.to,
          chunk_size: info.chunkSize,
          src_chunk_size: info.srcChunkSize,
          dst_chunk_size: info.dstChunkSize,
          directed: info.isDirected,
          prefix: info.prefix,
          adj_lists: info.adjLists.map((list) => ({
            ordered: isOrdered(list),
            aligned_by: isBySource(list) ? 'src' : 'dst',
            prefix: list.prefix,
            file_type: list.fileType,
          })),
        }
      : { type: info.name, chunk_size: info.chunkSize, prefix: info.prefix, labels: ifAny(info.labels) };
  const groups = groupsOf(info).map(({ prefix, fileType, properties }) => ({
    prefix,
    file_type: fileType,
    properties: properties.map(propertyYaml),
  }));
  return (info.isOurs ? OWN_MARK : '') + toYaml({ ...head, property_groups: ifAny(groups) });
}

export function graphYaml(graph: GraphInfo): string {
  const prefix = relative(dirname(graph.file), graph.root);
  return toYaml({
    name: graph.name,
    prefix: prefix === '' ? undefined : `${prefix}/`,
    vertices: ifAny(graph.vertices.map(({ file }) => file)),
    edges: ifAny(graph.edges.map(({ file }) => file)),
    labels: ifAny(graph.labels),
    extra_info: ifAny(graph.extraInfo),
  });
}
