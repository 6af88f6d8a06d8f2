// Tells the graph formats that are JSON from each other, and from plain rows.
import { BrokenText } from '../formats/text/splitting.js';
import { apocReader, isApoc } from './apoc.js';
import { dgraphReader, isDgraph } from './dgraph.js';
import { orFault } from './elements.js';
import type { Dialect } from './formats.js';
import { graphsonReader, isGraphson } from './graphson.js';
import { type JsonItem, jsonItems, type JsonLayout } from './json-items.js';
import { isObject, type JsonObject, parseJson } from './json-values.js';
import { isNodeList, listOfElement, nodeLinkFields, nodeLinkReader } from './node-link.js';
import { type GraphContext, withText } from './text.js';

/** So many records are looked at, since a vertex with no edge and no property looks like any row. */
const SAMPLE = 20;

type Text = AsyncIterable<string> | Iterable<string>;

/** The object that an item is, or that it starts with. */
function recordIn({ line, text }: Pick<JsonItem, 'line' | 'text'>): JsonObject | undefined {
  const [first] = [orFault(line, () => ({ value: parseJson(text) }))].flatMap((read) =>
    'kind' in read ? [] : read.value,
  );
  return isObject(first) ? first : undefined;
}

function dialectOf(record: JsonObject, layout: JsonLayout, list?: string): Dialect | undefined {
  if (isApoc(record)) return { format: 'APOC JSON', read: apocReader(layout) };
  if (isGraphson(record, list)) return { format: 'GraphSON', read: graphsonReader(layout) };
  return isDgraph(record, list) ? { format: 'Dgraph JSON', read: dgraphReader(layout) } : undefined;
}

/** `isOpen` says that more of the text could change the answer. */
async function inspect(
  text: Text,
  layout: JsonLayout,
): Promise<{ dialect?: Dialect | undefined; isOpen: boolean }> {
  let [node, link]: (JsonObject | undefined)[] = [];
  let [seen, isNamed, isDeclared, hasNumberId] = [0, false, false, false];
  const belonging = new Set<string>();
  const nodeLink = (): Dialect | undefined => {
    const fields = nodeLinkFields(node ?? { id: '' }, link, { isNamed, hasNumberId });
    return fields && { format: 'node-link JSON', read: nodeLinkReader(fields) };
  };
  try {
    for await (const page of jsonItems(text, layout))
      for (const item of page) {
        const { list, key } = item;
        isDeclared ||= !list && (key === 'directed' || key === 'multigraph');
        // NetworkX's other form has the same start, and no links.
        if (!list && key === 'adjacency') return { isOpen: false };
        if (layout === 'document' && !list) continue;
        hasNumberId ||= isNodeList(list) && /"id"\s*:\s*"?\d+"?\s*[,}]/.test(item.text);
        const isWanted: boolean = seen < SAMPLE || (isNodeList(list) ? !node : !link);
        const record: JsonObject | undefined = isWanted
          ? (recordIn(item) ?? (isNodeList(list) ? { id: '0' } : undefined))
          : undefined;
        const dialect = record && dialectOf(record, layout, list);
        if (dialect) return { dialect, isOpen: false };
        const isMixed = !list || list === 'elements';
        const belongs = isMixed && record && listOfElement(record);
        if (belongs) {
          belonging.add(belongs);
          // Any API may wrap its rows in `data`, so nodes must be called so, or have edges with them.
          if (record.group !== belongs && belonging.size < 2) continue;
          const read = nodeLinkReader({ id: 'id', ends: ['source', 'target'] }, layout);
          return { dialect: { format: 'node-link JSON', read }, isOpen: false };
        }
        if (++seen >= SAMPLE && isMixed) return { isOpen: false };
        if (isNodeList(list)) [node, isNamed] = [node ?? record, key !== undefined];
        else if (!isMixed) link ??= record;
        if (node && link) return { dialect: nodeLink(), isOpen: false };
      }
  } catch (error) {
    if (!(error instanceof BrokenText)) throw error;
  }
  return {
    dialect: isDeclared ? nodeLink() : undefined,
    isOpen: layout === 'document' ? seen > 0 : seen === 0,
  };
}

export async function jsonDialect(
  context: GraphContext,
  path: string,
  head: { text: string; isWhole: boolean },
): Promise<Dialect | undefined> {
  const { text, isWhole } = head;
  const start = text.trimStart();
  const isOneLine = /^\{.*\}\s*[\r\n]/.test(start) || !/[\r\n]/.test(start);
  const layouts: JsonLayout[] = start.startsWith('[')
    ? ['values']
    : [isOneLine ? 'lines' : 'values', 'document'];
  const open: JsonLayout[] = [];
  for (const layout of layouts) {
    const { dialect, isOpen } = await inspect(
      [layout === 'lines' && !isWhole ? text.slice(0, text.lastIndexOf('\n') + 1) : text],
      layout,
    );
    if (dialect && (!isOpen || isWhole)) return dialect;
    if (isOpen && !isWhole) open.push(layout);
  }
  // A document's links may follow all its nodes, and one vertex with its edges may be longer than the head.
  const isLongVertex = /"(outE|inE)"\s*:/.test(text);
  for (const layout of open.filter((one) => one === 'document' || isLongVertex).reverse()) {
    const { dialect } = await withText(context, path, (whole) => inspect(whole, layout));
    if (dialect) return dialect;
  }
  return undefined;
}
