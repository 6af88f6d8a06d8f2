import { partsOf, type Ends, type Property } from '../../graph/schema.js';
import { ID_PROPERTY } from '../../graph/tables.js';
import { groupBy } from '../../support/collections.js';
import type { NativeId } from '../contract/native-ids.js';
import type { Pair } from '../contract/write.js';
import type { Columns } from './columns.js';

/** Cypher decodes `\u0041` even between backticks, so a backslash is itself written that way. */
export function quoteName(name: string): string {
  return `\`${name.replaceAll('\\', '\\u005C').replaceAll('`', '``')}\``;
}

export function labelled(variable: string, labels: readonly string[]): string {
  return [variable, ...labels.map(quoteName)].join(':');
}

export function propertyOf(variable: string, name: string): string {
  return `${variable}.${quoteName(name)}`;
}

export function propertiesOf(variable: string, properties: readonly Property[]): string[] {
  return properties.map(({ name }) => propertyOf(variable, name));
}

/** What a native id is compared with: our id, or for a string the element id. */
export function identityOf(variable: string, like: NativeId): string {
  return typeof like === 'string' ? `elementId(${variable})` : propertyOf(variable, ID_PROPERTY);
}

/** Finds the node whose native id is `expression`. The label is checked even then, since Neo4j reuses element ids. */
export function matchNode(variable: string, label: string, like: NativeId, expression: string): string {
  return `MATCH (${labelled(variable, partsOf(label))}) WHERE ${identityOf(variable, like)} = ${expression}`;
}

/** Rows whose ends are addressed in the same way can share a statement. */
export function byAddressing<Row extends Pair>(rows: readonly Row[]): Iterable<[Row, ...Row[]]> {
  return groupBy(
    rows,
    ({ src, dst }) => Number(typeof src === 'string') + 2 * Number(typeof dst === 'string'),
  ).values();
}

/** Binds `a` and `b` to the ends of the row at hand. The rows' native ids are like those of `pair`. */
export function matchEnds<Row extends Pair>(columns: Columns<Row>, { from, to }: Ends, pair: Pair): string {
  const idOf = (end: 'src' | 'dst'): string =>
    columns.add(typeof pair[end] === 'string' ? 'string' : 'long', (row) => row[end]);
  return `${matchNode('a', from, pair.src, idOf('src'))} ${matchNode('b', to, pair.dst, idOf('dst'))}`;
}
