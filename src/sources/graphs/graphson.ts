// TinkerPop's GraphSON 1 to 4, with or without types, and the older form of Blueprints.
import { formatTimestamp } from '../../graph/values.js';
import { ANY_DECIMAL, listCell, scalarCell } from './cells.js';
import { type Cell, type Edge, type Element, type ItemType, orFault, type Reader } from './elements.js';
import { type JsonLayout, readItems } from './json-items.js';
import {
  cellsOf,
  isNumber,
  isObject,
  jsonCell,
  type JsonObject,
  type JsonValue,
  keyCell,
  labelsIn,
  nestedCell,
  objectOf,
  typedCell,
} from './json-values.js';

type Maybe = JsonValue | undefined;

/** By a type's name without its prefix or package. */
const TYPES = new Map<string, ItemType>(
  Object.entries({
    Byte: 'byte',
    Int16: 'short',
    Short: 'short',
    Int32: 'int',
    Integer: 'int',
    Int64: 'long',
    Long: 'long',
    Float: 'float',
    Double: 'double',
    BigDecimal: ANY_DECIMAL,
    ByteBuffer: 'binary',
    Binary: 'binary',
    LocalDate: 'date',
    Date: 'timestamp',
    Timestamp: 'timestamp',
    DateTime: 'timestamp',
    Instant: 'timestamp',
    LocalDateTime: 'timestamp',
    OffsetDateTime: 'timestamp',
    ZonedDateTime: 'timestamp',
  } as const),
);

/** A value and the name of its type: `{"@type", "@value"}`, or in GraphSON 1 a Java class beside it. */
function tagged(value: Maybe): { tag?: string | undefined; inner: Maybe } {
  if (isObject(value)) {
    if (typeof value['@type'] === 'string' && '@value' in value)
      return { tag: value['@type'].replace(/^.*:/, ''), inner: value['@value'] };
    if ('@class' in value)
      return { inner: Object.fromEntries(Object.entries(value).filter(([key]) => key !== '@class')) };
  }
  const [first, second] = Array.isArray(value) && value.length === 2 ? value : [];
  const tag = typeof first === 'string' ? /^java\.(?:\w+\.)+([\w$]+)$/.exec(first)?.[1] : undefined;
  return { tag, inner: tag ? second : value };
}

const untagged = (value: Maybe): Maybe => tagged(value).inner;
const fieldsOf = (value: Maybe, name?: string): JsonObject => objectOf(untagged(value) ?? {}, name);
const itemsOf = (value: Maybe): JsonValue[] => [untagged(value) ?? []].flat();

/** Plain JSON. A map of GraphSON 3 lists its keys and values in turn. */
function plain(value: Maybe): JsonValue {
  const { tag, inner = null } = tagged(value);
  if (isObject(inner))
    return Object.fromEntries(Object.entries(inner).map(([key, field]) => [key, plain(field)]));
  if (!Array.isArray(inner)) return inner;
  const items = inner.map(plain);
  if (tag !== 'Map') return items;
  return Object.fromEntries(
    items.flatMap((key, i) => (i % 2 ? [] : [[keyCell('key', key).value, items[i + 1]]])),
  );
}

function asList(name: string, values: readonly Maybe[]): Cell {
  const isFlat = values.map(plain).every((item) => !isObject(item) && !Array.isArray(item));
  if (!isFlat) return nestedCell(name, values.map(plain));
  return listCell(
    name,
    values.map((item) => cellOf(name, item)),
  );
}

function cellOf(name: string, value: Maybe): Cell | undefined {
  const { tag = '', inner } = tagged(value);
  const type = TYPES.get(tag);
  if (type === 'timestamp' && isNumber(inner))
    return scalarCell(
      name,
      formatTimestamp(BigInt(scalarCell(name, inner.value, 'long').value) * 1000n),
      type,
    );
  if (type) return typedCell(name, inner, type);
  return Array.isArray(inner) && tag !== 'Map' ? asList(name, inner) : jsonCell(name, plain(value));
}

/** JanusGraph gives an edge's id as an object with one field. */
function idOf(name: string, value: Maybe): ReturnType<typeof keyCell> {
  const id = plain(value);
  return keyCell(name, isObject(id) ? (id.relationId ?? id) : id);
}

/** A vertex's property is a list of values, and each may have properties of its own. */
function vertexCells(name: string, given: Maybe): Cell[] {
  const entries = itemsOf(given).map((entry) => fieldsOf(entry, name));
  const [only, more] = entries;
  if (only && !more) {
    const own = cellsOf(fieldsOf(only.properties), (key, value) => cellOf(`${name}_${key}`, value));
    return [cellOf(name, only.value) ?? [], own].flat();
  }
  const own = entries.map(({ properties }) => plain(properties));
  const values = entries.map(({ value }) => value);
  return only
    ? [asList(name, values), ...(own.some(Boolean) ? [nestedCell(`${name}_properties`, own)] : [])]
    : [];
}

/** Outside an adjacency list, an edge's property is wrapped with its key. */
function edgeCell(name: string, given: Maybe): Cell | undefined {
  const { tag, inner } = tagged(
    Array.isArray(given) && tagged(given[0]).tag === 'Property' ? given[0] : given,
  );
  return cellOf(name, tag === 'Property' ? objectOf(inner, name).value : given);
}

function edgeOf(line: number, { id, label, outV, inV, properties }: JsonObject): Edge {
  const endOf = (name: string, end: Maybe): string =>
    idOf(name, isObject(end) && 'id' in end ? end.id : end).value;
  return {
    kind: 'edge',
    line,
    label: labelsIn(label, 'label')[0],
    from: endOf('outV', outV),
    to: endOf('inV', inV),
    key: id === undefined || id === null ? undefined : idOf('id', id),
    cells: cellsOf(fieldsOf(properties, 'properties'), edgeCell),
  };
}

function vertexWithEdges(line: number, { id, label, properties, outE, inE }: JsonObject): Element[] {
  const key = idOf('id', id);
  const edges = (lists: Maybe, own: JsonObject, isEcho: boolean): Element[] =>
    Object.entries(fieldsOf(lists)).flatMap(([name, list]) =>
      itemsOf(list).map((edge) =>
        orFault(line, () => ({ ...edgeOf(line, { ...fieldsOf(edge), ...own, label: name }), isEcho })),
      ),
    );
  const vertex = orFault(line, (): Element => {
    // Neptune joins a vertex's labels so.
    const labels = labelsIn(label, 'label').flatMap((one) => one.split('::'));
    const cells = cellsOf(fieldsOf(properties, 'properties'), vertexCells);
    return { kind: 'vertex', line, id: key.value, key, labels, cells };
  });
  return [vertex, ...edges(outE, { outV: id }, false), ...edges(inE, { inV: id }, true)];
}

/** Its properties stand beside the fields with an underscore. In the extended mode each is `{"type", "value"}`. */
function fromBlueprints(line: number, { _id, _type, _label, _outV, _inV, ...rest }: JsonObject): Element {
  const cells = cellsOf(rest, (name, value) => {
    if (!isObject(value) || typeof value.type !== 'string' || !('value' in value))
      return jsonCell(name, value);
    return cellOf(name, {
      '@type': value.type.replace(/^./, (first) => first.toUpperCase()),
      '@value': value.value,
    });
  });
  if (_type === 'edge' || _outV !== undefined)
    return { ...edgeOf(line, { id: _id, label: _label, outV: _outV, inV: _inV }), cells };
  const key = idOf('_id', _id);
  return {
    kind: 'vertex',
    line,
    id: key.value,
    key: { ...key, name: 'id' },
    labels: labelsIn(_label, '_label'),
    cells,
  };
}

/** Faunus writes a Blueprints vertex with its edges. */
function blueprintsWithEdges(line: number, { _outE, _inE, ...own }: JsonObject): Element[] {
  const edges = (list: Maybe, end: string, isEcho: boolean): Element[] =>
    itemsOf(list).map((edge) =>
      orFault(line, () => ({ ...fromBlueprints(line, { ...fieldsOf(edge), [end]: own._id }), isEcho })),
    );
  return [
    orFault(line, () => fromBlueprints(line, own)),
    ...edges(_outE, '_outV', false),
    ...edges(_inE, '_inV', true),
  ];
}

export function isGraphson(record: JsonObject, list: string | undefined): boolean {
  if ('_id' in record && Array.isArray(record._outE ?? record._inE)) return true;
  const { tag, inner } = tagged(record);
  if (tag === 'Vertex' || tag === 'Edge' || (list && record._type === 'vertex' && '_id' in record))
    return true;
  if (tag || !isObject(inner) || !('id' in inner) || !('label' in inner)) return false;
  const { id, properties, outE, inE, outV, inV } = inner;
  const values = isObject(properties) ? Object.values(properties).flatMap(itemsOf).map(untagged) : [];
  return (
    isObject(outE ?? inE) ||
    (outV !== undefined && inV !== undefined) ||
    tagged(id).tag !== undefined ||
    values.some((value) => isObject(value) && 'id' in value && 'value' in value)
  );
}

export const graphsonReader =
  (layout: JsonLayout): Reader =>
  ({ text }) =>
    readItems(text, layout, function read(value, item): Element | Element[] {
      const { line, list, key } = item;
      if (layout === 'document' && list === undefined) return [];
      // GraphSON 1 with types puts a list inside a pair with its class, and GraphSON 3 inside an object.
      if (list && (key === '@type' || (typeof value === 'string' && value.startsWith('java.')))) return [];
      if (list && Array.isArray(value)) return value.flatMap((one) => orFault(line, () => read(one, item)));
      const fields = objectOf(untagged(value));
      if ('_id' in fields) return blueprintsWithEdges(line, fields);
      return 'outV' in fields || list === 'edges' ? edgeOf(line, fields) : vertexWithEdges(line, fields);
    });
