import { join } from 'node:path';
import { between } from '../../../engines/sql/duckdb/cells.js';
import { quoteText } from '../../../engines/sql/duckdb/syntax.js';
import { jsonText } from '../../../engines/sql/duckdb/text-forms.js';
import type { ElementKind, Property } from '../../../graph/schema.js';
import { DST, ID, SRC } from '../../../graph/tables.js';
import { isFloating, typeName } from '../../../graph/types.js';
import { type Sql, SQL } from '../../../support/sql.js';
import { SIGNATURE, SIGNED_FILES } from '../formats.js';
import type { LabelView } from '../views.js';
import { anyValue, columnOf, elementType, findValues, type Limit, Notes } from './limits.js';
import { type Lines, TextFile } from './text-file.js';
import type { GraphWriter } from './writer.js';

/** The members that say what an element is, and the parameters of NetworkX's `add_node` and `add_edge`. */
const RESERVED: Readonly<Record<ElementKind, readonly string[]>> = {
  vertex: ['id', 'labelV', 'properties', 'self', 'node_for_adding'],
  edge: ['id', 'source', 'target', 'key', 'labelE', 'properties', 'self', 'u_for_edge', 'v_for_edge'],
};

const AS_TEXT =
  'JSON has no form for these, or for some of their values, so those are text to other programs. Grafink restores them';

const NON_FINITE: Limit = {
  noun: 'NaN or an infinity',
  condition: (value) =>
    isFloating(elementType(value.type)) ? anyValue(value, (x) => SQL`NOT isfinite(${x})`) : undefined,
};

const isText = ({ type }: Property): boolean =>
  ['binary', 'date', 'timestamp'].includes(typeName(elementType(type)));

const member = (property: Property): Sql =>
  between(`,${JSON.stringify(property.name)}:`, jsonText(columnOf(property)));

function linesOf(view: LabelView, notes: Notes): Lines {
  const { kind, label, properties, idType, sql } = view;
  const id = (before: string, column: Sql): Sql => between(before, jsonText({ sql: column, type: idType }));
  const nested = properties.filter(({ name }) => RESERVED[kind].includes(name));
  for (const { name } of nested)
    notes.add(
      'These names have a meaning in node-link JSON, so they are inside the member "properties"',
      view,
      name,
    );
  const inner = SQL`nullif(substring(concat(${nested.map(member)}), 2), '')`;
  const parts = [
    ...(kind === 'vertex' ? [id('{"id":', ID)] : [id('{"source":', SRC), id(',"target":', DST)]),
    quoteText(`,"${kind === 'vertex' ? 'labelV' : 'labelE'}":${JSON.stringify(label)}`),
    ...properties.filter((property) => !nested.includes(property)).map(member),
    ...(nested.length > 0 ? [between(',"properties":{', inner, '}')] : []),
    SQL`'}'`,
  ];
  return { parts, from: sql };
}

const typesOf = (views: readonly LabelView[]): object =>
  Object.fromEntries(
    views.map(({ label, properties }) => [
      label,
      Object.fromEntries(properties.map(({ name, type }) => [name, typeName(type)])),
    ]),
  );

export const writeNodeLink: GraphWriter = async (context, views) => {
  const notes = new Notes();
  for (const view of views) {
    const found = await findValues(context.engine, view, [NON_FINITE]);
    for (const property of view.properties) {
      if (isText(property) || found.some((one) => one.property === property))
        notes.add(AS_TEXT, view, property.name);
    }
  }
  const vertices = views.filter(({ kind }) => kind === 'vertex');
  const edges = views.filter(({ kind }) => kind === 'edge');
  const nodeLines = vertices.map((view) => linesOf(view, notes));
  const edgeLines = edges.map((view) => linesOf(view, notes));
  notes.report(context);

  const path = SIGNED_FILES['node-link'];
  const file = new TextFile(context.engine, join(context.folder, path));
  const graph = {
    comment: SIGNATURE,
    'grafink.types': { vertices: typesOf(vertices), edges: typesOf(edges) },
  };
  await file.add(`{"directed":true,"multigraph":true,"graph":${JSON.stringify(graph)},`, '"nodes":[');
  await file.addList(nodeLines);
  await file.add('],', '"edges":[');
  await file.addList(edgeLines);
  await file.add(']}');
  return [{ path, rows: file.rows }];
};
