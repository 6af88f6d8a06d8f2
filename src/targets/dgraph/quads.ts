import type { Property, VertexLabel } from '../../graph/schema.js';
import { ID_PROPERTY } from '../../graph/tables.js';
import type { PropertyType } from '../../graph/types.js';
import { formatTimestamp, type Value } from '../../graph/values.js';
import { TargetError } from '../errors.js';
import type { EdgeRow, VertexRef, VertexRow } from '../target.js';
import { type Place, placeOf, propertyAt, quote, tagged, TYPE } from './names.js';

/** In a literal with no type, Dgraph reads this text as its wildcard. */
const WILDCARD = '_STAR_ALL';

/** A facet's type follows from its form, so a double always has an exponent. */
function scalarText(value: Value, type: PropertyType): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'number') return Object.is(value, -0) ? '-0e+0' : value.toExponential();
  return type === 'timestamp' ? formatTimestamp(value as bigint) : (value as bigint | boolean).toString();
}

/** The server converts a literal to its predicate's type. */
export function literal(value: Value, type: PropertyType, lang?: string): string {
  if (typeof value !== 'string') return `"${scalarText(value, type)}"`;
  return JSON.stringify(value) + (tagged(lang) || (value === WILDCARD ? '^^<xs:string>' : ''));
}

/** A facet, and the position of its value in a row. */
interface FacetColumn extends Property {
  readonly position: number;
}

function facetList(columns: readonly FacetColumn[], values: readonly Value[]): string {
  let list = '';
  for (const { name, type, position } of columns) {
    const value = values[position] ?? null;
    if (value !== null) list += `${list ? ',' : ' ('}${name}=${scalarText(value, type)}`;
  }
  return list && `${list})`;
}

/** The quads that set the rows' values, and the places at which a row has none. */
export function valueQuads(
  { properties }: VertexLabel,
  rows: readonly VertexRow[],
  onAbsent?: (ref: VertexRef, place: Place) => void,
): string[] {
  const columns = properties.map(({ name, type }, position) => ({ ...placeOf(name), type, position }));
  const quads: string[] = [];
  for (const column of columns.filter(({ facet }) => facet === undefined)) {
    const facets = columns.flatMap(({ facet, ...other }) =>
      facet !== undefined && propertyAt(other) === propertyAt(column) ? [{ ...other, name: facet }] : [],
    );
    const predicate = quote(column.predicate);
    for (const { ref, values } of rows) {
      const [value, list] = [values[column.position] ?? null, facetList(facets, values)];
      if (value !== null)
        quads.push(`<${ref}> ${predicate} ${literal(value, column.type, column.lang)}${list} .`);
      else if (list) throw new TargetError('row', `"${propertyAt(column)}" has a facet but no value`);
      else onAbsent?.(ref, column);
    }
  }
  return quads;
}

export function vertexQuads(label: VertexLabel, rows: readonly VertexRow[]): string[] {
  const type = literal(label.name, 'string');
  return [
    ...rows.map(({ ref }) => `<${ref}> <${TYPE}> ${type} .`),
    ...rows.map(({ ref, id }) => `<${ref}> <${ID_PROPERTY}> "${id}" .`),
    ...valueQuads(label, rows),
  ];
}

export function edgeQuads(
  label: string,
  properties: readonly Property[],
  rows: readonly EdgeRow[],
): string[] {
  const [predicate, facets] = [quote(label), properties.map((one, position) => ({ ...one, position }))];
  return rows.map(({ src, dst, values }) => `<${src}> ${predicate} <${dst}>${facetList(facets, values)} .`);
}

/** For a deletion. `object` is a literal, a uid in angle brackets, or `*` for all. */
export const quad = (subject: VertexRef, predicate: string, object: string): string =>
  `<${subject}> ${quote(predicate)} ${object} .`;
