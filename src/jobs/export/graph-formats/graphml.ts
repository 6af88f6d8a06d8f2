import { join } from 'node:path';
import { between, replacing } from '../../../engines/sql/duckdb/cells.js';
import { firstRow } from '../../../engines/engine.js';
import { quoteText } from '../../../engines/sql/duckdb/syntax.js';
import { toText } from '../../../engines/sql/duckdb/text-forms.js';
import type { Property } from '../../../graph/schema.js';
import { DST, ID, SRC } from '../../../graph/tables.js';
import { kindOf, type PropertyKind, typeName } from '../../../graph/types.js';
import { getOrSet } from '../../../support/collections.js';
import { refuseAll } from '../../../support/errors.js';
import { type Sql, SQL } from '../../../support/sql.js';
import { printable } from '../../../support/text.js';
import { SIGNATURE, SIGNED_FILES } from '../formats.js';
import type { LabelView } from '../views.js';
import { idText } from './cells.js';
import { columnOf, elementType, findValues, type Limit, Notes } from './limits.js';
import { type Lines, TextFile } from './text-file.js';
import type { GraphWriter, WriteContext } from './writer.js';

/** The keys in which TinkerPop keeps labels. */
const LABEL_KEYS = { vertex: 'labelV', edge: 'labelE' } as const;
const ELEMENTS = { vertex: 'node', edge: 'edge' } as const;

const ATTRIBUTE_TYPES: Partial<Record<PropertyKind, string>> = {
  bool: 'boolean',
  byte: 'int',
  short: 'int',
  int: 'int',
  long: 'long',
  float: 'float',
  double: 'double',
  string: 'string',
};

/** A parser would turn a bare carriage return into a line feed, and in an attribute any white space into a space. */
const IN_TEXT = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '\r': '&#13;' };
const IN_ATTRIBUTE = { ...IN_TEXT, '"': '&quot;', '\n': '&#10;', '\t': '&#9;' };

const escaped = (text: string): string =>
  Object.entries(IN_ATTRIBUTE).reduce((result, [from, to]) => result.replaceAll(from, to), text);

/** XML 1.0 has no way to write these, not even as references. */
const NOT_XML = '[\\x00-\\x08\\x0B\\x0C\\x0E-\\x1F\uFFFE\uFFFF]';
const isNotXml = (text: Sql): Sql => SQL`regexp_matches(${text}, ${quoteText(NOT_XML)})`;

const NOT_IN_XML: Limit = {
  noun: 'a control character',
  condition: (value) => (elementType(value.type) === 'string' ? isNotXml(toText(value)) : undefined),
};

async function problemsOf({ engine }: WriteContext, view: LabelView): Promise<string[]> {
  const { noun } = NOT_IN_XML;
  const hasBadId =
    view.kind === 'vertex' &&
    view.idType === 'string' &&
    (await firstRow(engine, SQL`SELECT 1 AS one FROM (${view.sql}) t WHERE ${isNotXml(ID)}`));
  return [
    ...(new RegExp(NOT_XML).test(view.label) ? [`the label "${view.label}" has ${noun}.`] : []),
    ...(hasBadId ? [`the id of a ${view.label} vertex has ${noun}.`] : []),
    ...(await findValues(engine, view, [NOT_IN_XML])).map(
      ({ element, property }) => `${element} has ${noun} in "${property.name}".`,
    ),
  ].map(printable);
}

/** The attributes of a property's `<key>`, but for its id. */
function keyAttributes({ kind }: LabelView, name: string, { type }: Property): string {
  const own = ATTRIBUTE_TYPES[kindOf(type)] ?? 'string';
  const exact = own === type || type === 'bool' ? '' : ` grafink.type="${escaped(typeName(type))}"`;
  return `for="${ELEMENTS[kind]}" attr.name="${escaped(name)}" attr.type="${own}"${exact}`;
}

function linesOf(view: LabelView, position: number, keyOf: (property: Property) => string): Lines {
  const { kind, label, properties, sql } = view;
  const attribute = (name: string, column: Sql): Sql =>
    between(
      ` ${name}="`,
      idText(view, column, (text) => replacing(text, IN_ATTRIBUTE)),
      '"',
    );
  // NetworkX takes the property "key" for the id of an edge that has none, and merges edges that agree in it.
  const edgeId = properties.some(({ name }) => name === 'key')
    ? [between(` id="e${position}-`, SQL`row_number() OVER ()`, '"')]
    : [];
  const data = properties.map((property) => {
    const text = toText(columnOf(property));
    const value = elementType(property.type) === 'string' ? replacing(text, IN_TEXT) : text;
    return between(`<data key="${keyOf(property)}">`, value, '</data>');
  });
  const parts = [
    quoteText(`<${ELEMENTS[kind]}`),
    ...(kind === 'vertex'
      ? [attribute('id', ID)]
      : [...edgeId, attribute('source', SRC), attribute('target', DST)]),
    quoteText(`><data key="${LABEL_KEYS[kind]}">${escaped(label)}</data>`),
    ...data,
    quoteText(`</${ELEMENTS[kind]}>`),
  ];
  return { parts, from: sql };
}

export const writeGraphMl: GraphWriter = async (context, views) => {
  const problems: string[] = [];
  for (const view of views) problems.push(...(await problemsOf(context, view)));
  refuseAll(
    'XML cannot hold all of this graph, so nothing was written. Choose another format, or leave these out with --properties or --label:',
    problems,
  );
  const notes = new Notes();
  const keys = new Map<string, string>();
  const queries = views.map((view, position) => {
    const nameOf = notes.rename('GraphML cannot hold these names, so they are changed', view, (name) =>
      name === LABEL_KEYS[view.kind] ? `${name}_` : name.replace(new RegExp(NOT_XML, 'g'), '_'),
    );
    for (const { name } of view.properties.filter(({ type }) => !ATTRIBUTE_TYPES[kindOf(type)]))
      notes.add(
        'GraphML has no type for these, so they are text to other programs. Grafink restores them',
        view,
        name,
      );
    return linesOf(view, position, (property) =>
      getOrSet(keys, keyAttributes(view, nameOf(property), property), () => `d${keys.size}`),
    );
  });
  notes.report(context);

  const path = SIGNED_FILES.graphml;
  const file = new TextFile(context.engine, join(context.folder, path));
  await file.add(
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<!-- ${SIGNATURE} -->`,
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
    ...(['vertex', 'edge'] as const).map(
      (kind) =>
        `<key id="${LABEL_KEYS[kind]}" for="${ELEMENTS[kind]}" attr.name="${LABEL_KEYS[kind]}" attr.type="string"/>`,
    ),
    ...[...keys].map(([attributes, id]) => `<key id="${id}" ${attributes}/>`),
    '<graph id="grafink" edgedefault="directed">',
  );
  for (const query of queries) await file.addRows(query);
  await file.add('</graph>', '</graphml>');
  return [{ path, rows: file.rows }];
};
