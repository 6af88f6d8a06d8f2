import { join } from 'node:path';
import { between, replacing } from '../../../engines/sql/duckdb/cells.js';
import { quoteText } from '../../../engines/sql/duckdb/syntax.js';
import { jsonText, toText } from '../../../engines/sql/duckdb/text-forms.js';
import type { Property } from '../../../graph/schema.js';
import { DST, ID, SRC } from '../../../graph/tables.js';
import {
  decimal,
  type DecimalType,
  isDecimal,
  isFloating,
  isList,
  kindOf,
  MAX_PRECISION,
  type PropertyKind,
  type PropertyType,
  sameType,
  typeName,
} from '../../../graph/types.js';
import { type Sql, SQL } from '../../../support/sql.js';
import { SIGNATURE, SIGNED_FILES } from '../formats.js';
import type { LabelView } from '../views.js';
import { idText, labelsOf, percentEncoded, SEVERAL_LABELS } from './cells.js';
import { columnOf, hasParallelEdges, Notes } from './limits.js';
import { type Lines, TextFile } from './text-file.js';
import type { GraphWriter } from './writer.js';

const rdf = (name: string): string => `<http://www.w3.org/1999/02/22-rdf-syntax-ns#${name}>`;

const own = (space: 'label' | 'property' | 'edge' | 'type', name: string): string =>
  `<urn:grafink:${space}:${encodeURIComponent(name)}>`;

/** The types that XML Schema knows by another name than ours. */
const XSD_NAMES: Partial<Record<PropertyKind, string>> = {
  bool: 'boolean',
  binary: 'base64Binary',
  timestamp: 'dateTime',
};

/** The type in which `job.graphs` reads an xsd:decimal. */
const XSD_DECIMAL = decimal(MAX_PRECISION, 18);

const fitsXsdDecimal = ({ precision, scale }: DecimalType): boolean =>
  scale <= XSD_DECIMAL.scale && precision - scale <= XSD_DECIMAL.precision - XSD_DECIMAL.scale;

/** What becomes of a type that RDF has not got. */
function ruleFor(type: PropertyType): string | undefined {
  if (isList(type))
    return 'The values of a predicate are a set, so these lists are JSON text to other programs. Grafink restores them';
  if (!isDecimal(type) || sameType(type, XSD_DECIMAL)) return undefined;
  return fitsXsdDecimal(type)
    ? `An xsd:decimal has no precision, so these load back as ${typeName(XSD_DECIMAL)}`
    : `These decimals do not fit ${typeName(XSD_DECIMAL)}, so they have a datatype that only Grafink knows`;
}

function literal(property: Property): Sql {
  const { type } = property;
  const text = toText(columnOf(property));
  // Each escape of a JSON string means the same in N-Triples.
  const escaped = jsonText({ sql: text, type: 'string' });
  if (type === 'string') return escaped;
  const kind = kindOf(type);
  if (kind === 'list' || (isDecimal(type) && !fitsXsdDecimal(type)))
    return between('', escaped, `^^${own('type', typeName(type))}`);
  const lexical = isFloating(type)
    ? replacing(text, { Infinity: 'INF' })
    : type === 'date' || type === 'timestamp'
      ? SQL`ltrim(${text}, '+')`
      : text;
  return between('"', lexical, `"^^<http://www.w3.org/2001/XMLSchema#${XSD_NAMES[kind] ?? kind}>`);
}

const vertexIri = (view: LabelView, column: Sql): Sql =>
  between('<urn:grafink:vertex:', idText(view, column, percentEncoded), '>');

/** A triple is left out where its object is null. The first one's never is. */
function triples(
  all: readonly (readonly [subject: Sql, predicate: string, object: Sql])[],
  from: Sql,
): Lines {
  const parts = all.map(
    ([subject, predicate, object], i) =>
      SQL`${i > 0 ? SQL`chr(10) || ` : SQL``}${subject} || ${between(` ${predicate} `, object, ' .')}`,
  );
  return { parts, from };
}

const SUBJECT = SQL`_gf_subject`;

const values = ({ properties }: LabelView): [Sql, string, Sql][] =>
  properties.map((property) => [SUBJECT, own('property', property.name), literal(property)]);

function vertexLines(view: LabelView, labels: readonly string[]): Lines {
  const types = labels.map((label) => [SUBJECT, rdf('type'), quoteText(own('label', label))] as const);
  return triples(
    [...types, ...values(view)],
    SQL`SELECT ${vertexIri(view, ID)} AS ${SUBJECT}, * FROM (${view.sql}) t`,
  );
}

/** With `statement`, the start of a blank node's name, each edge is also an `rdf:Statement` that has its properties. */
function edgeLines(view: LabelView, statement?: string): Lines {
  const [from, predicate, to] = [vertexIri(view, SRC), own('edge', view.label), vertexIri(view, DST)];
  if (statement === undefined) return triples([[from, predicate, to]], view.sql);
  return triples(
    [
      [from, predicate, to],
      [SUBJECT, rdf('type'), quoteText(rdf('Statement'))],
      [SUBJECT, rdf('subject'), from],
      [SUBJECT, rdf('predicate'), quoteText(predicate)],
      [SUBJECT, rdf('object'), to],
      ...values(view),
    ],
    SQL`SELECT ${between(statement, SQL`row_number() OVER ()`)} AS ${SUBJECT}, * FROM (${view.sql}) t`,
  );
}

export const writeRdf: GraphWriter = async (context, views) => {
  const notes = new Notes();
  const queries: Lines[] = [];
  for (const [position, view] of views.entries()) {
    for (const { name, type } of view.properties) {
      const rule = ruleFor(type);
      if (rule) notes.add(rule, view, name);
    }
    if (view.kind === 'vertex') {
      const labels = labelsOf(context, view);
      if (labels.length > 1) notes.add(SEVERAL_LABELS, view);
      queries.push(vertexLines(view, labels));
    } else if (view.properties.length > 0 || (await hasParallelEdges(context.engine, view))) {
      notes.add(
        'A triple has no properties and no parallel twin, so each of these edges is also an rdf:Statement',
        view,
      );
      queries.push(edgeLines(view, `_:e${position}n`));
    } else queries.push(edgeLines(view));
  }
  notes.report(context);

  const path = SIGNED_FILES.rdf;
  const file = new TextFile(context.engine, join(context.folder, path));
  await file.add(`# ${SIGNATURE}`);
  for (const query of queries) await file.addRows(query);
  return [{ path, rows: file.rows }];
};
