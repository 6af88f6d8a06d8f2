// A list of nodes and a list of links, as NetworkX, D3, Cytoscape, Graphology and the JSON Graph Format write them.
import { parseType } from '../../graph/types.js';
import { BadElement, type Cell, type Element, hiddenKey, type Reader, UNDIRECTED } from './elements.js';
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
  objectOf,
  parseJson,
  typedCell,
} from './json-values.js';

export const isNodeList = (list: string | undefined): boolean => list === 'nodes' || list === 'vertices';

const ENDS = [
  ['source', 'target'],
  ['from', 'to'],
  ['fromId', 'toId'],
  ['startNode', 'endNode'],
] as const;
/** Objects that hold an element's properties. */
const HOLDERS = ['properties', 'attributes', 'metadata'];

/** How links name their nodes. Without `id`, it is by their places in the list. */
export interface NodeLinkFields {
  readonly id: string | undefined;
  readonly ends: (typeof ENDS)[number];
}

/** Cytoscape has all but the drawing in `data`. */
function flat(element: JsonObject): JsonObject {
  const { data } = element;
  const isWrapped = isObject(data) && !('source' in element) && ('id' in data || !('id' in element));
  return isWrapped ? { ...element, data: undefined, ...data } : element;
}

const ELEMENT_KEYS = new Set(
  'data group position renderedPosition classes style css scratch removed selected selectable locked grabbed grabbable pannable'.split(
    ' ',
  ),
);

/** Cytoscape also has one list of both. This is the list that such an element belongs in, or undefined for any other record. */
export function listOfElement(element: JsonObject): 'nodes' | 'edges' | undefined {
  const { data, group } = element;
  if (!isObject(data) || !Object.keys(element).every((key) => ELEMENT_KEYS.has(key))) return undefined;
  if (group === 'nodes' || group === 'edges') return group;
  return 'source' in data && 'target' in data ? 'edges' : 'id' in data ? 'nodes' : undefined;
}

/** Undefined if these are no node and link. `isNamed` says that the nodes are the members of an object. */
export function nodeLinkFields(
  first: JsonObject,
  firstLink: JsonObject | undefined,
  { isNamed, hasNumberId }: { isNamed: boolean; hasNumberId: boolean },
): NodeLinkFields | undefined {
  const [node, link] = [flat(first), firstLink && flat(firstLink)];
  const ends = link ? ENDS.find((pair) => pair.every((name) => name in link)) : ENDS[0];
  if (!ends) return undefined;
  const id = isNamed ? 'id' : ['id', 'key', 'name'].find((name) => name in node);
  const own = id && !isNamed ? node[id] : undefined;
  const isByPlace =
    ends.every((end) => isNumber(link?.[end])) &&
    typeof own === 'string' &&
    (id === 'name' || !(hasNumberId || /^-?\d+$/.test(own)));
  return { id: isByPlace ? undefined : id, ends };
}

export const nodeLinkReader =
  ({ id: idField, ends }: NodeLinkFields, layout: JsonLayout = 'document'): Reader =>
  ({ text, notice }) => {
    let types: JsonObject | undefined;
    let place = 0;
    if (!idField)
      notice('its links name the nodes by their places in the list, so those places are the ids.');
    const cellsFor = (kind: string, label: string | undefined, fields: JsonObject): Cell[] => {
      const ofLabel = objectOf(objectOf(types?.[kind] ?? {})[label ?? ''] ?? {});
      const read = (name: string, value: JsonValue | undefined): Cell | undefined => {
        const written = ofLabel[name];
        const type = typeof written === 'string' ? parseType(written) : undefined;
        return type ? typedCell(name, value, type) : jsonCell(name, value);
      };
      return cellsOf(fields, (name, value) =>
        HOLDERS.includes(name) && isObject(value) ? cellsOf(value, read) : read(name, value),
      );
    };
    // D3's layout replaces an end by its node.
    const endOf = (name: string, end: JsonValue | undefined): string =>
      keyCell(name, isObject(end) ? end[idField ?? 'index'] : end).value;

    const vertexOf = (line: number, fields: JsonObject, given: JsonValue | undefined): Element => {
      const { labelV, ...rest } = fields;
      const key = keyCell(idField ?? 'id', given);
      if (idField) rest[idField] = undefined;
      const isLabelled =
        labelV === undefined && !types && Array.isArray(rest.labels) && isObject(rest.properties);
      const labels = labelsIn(isLabelled ? rest.labels : labelV, 'labelV');
      if (isLabelled) rest.labels = undefined;
      return {
        kind: 'vertex',
        line,
        id: key.value,
        key: types ? hiddenKey(key.value) : key,
        labels,
        cells: cellsFor('vertices', labels[0], rest),
      };
    };
    const edgeOf = (line: number, fields: JsonObject): Element => {
      const { labelE, [ends[0]]: from, [ends[1]]: to, ...rest } = fields;
      // Neo4j's tools write a type beside the properties, and the JSON Graph Format a relation.
      const labelField =
        labelE === undefined
          ? [isObject(rest.properties) ? 'type' : 'relation'].find((name) => typeof rest[name] === 'string')
          : undefined;
      const [label] = labelsIn(labelField ? rest[labelField] : labelE, 'labelE');
      const keyField = (types ? ['key'] : ['key', 'id']).find((name) => (rest[name] ?? null) !== null);
      const key = keyField === undefined ? undefined : keyCell(keyField, rest[keyField]);
      const cells = cellsFor('edges', label, {
        ...rest,
        ...(keyField && { [keyField]: undefined }),
        ...(labelField && { [labelField]: undefined }),
      });
      return { kind: 'edge', line, label, from: endOf(ends[0], from), to: endOf(ends[1], to), key, cells };
    };

    return readItems(
      text,
      layout,
      (value, { line, key, list: within }) => {
        const isMixed = layout !== 'document' || within === 'elements';
        const list = isMixed ? listOfElement(objectOf(value)) : within;
        if (!list && isMixed) throw new BadElement('it is neither a node nor an edge');
        if (isNodeList(list)) {
          const fields = isObject(value) ? flat(value) : { id: value };
          return vertexOf(line, fields, key ?? (idField ? fields[idField] : parseJson(String(place - 1))));
        }
        if (list) return edgeOf(line, flat(objectOf(value)));
        if (key === 'grafink.types') types = objectOf(value, key);
        else if (key === 'directed' && value === false) notice(UNDIRECTED);
        else if (key !== 'directed' && key !== 'multigraph')
          notice(`"${key}" belongs to no vertex or edge, and is left out.`);
        return [];
      },
      // A node that cannot be read keeps its place.
      ({ list }) => void (place += Number(isNodeList(list))),
    );
  };
