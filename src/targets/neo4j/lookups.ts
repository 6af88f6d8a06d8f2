import { type EdgeLabel, type Ends, partsOf, type Property, type VertexLabel } from '../../graph/schema.js';
import type { Value } from '../../graph/values.js';
import { groupBy } from '../../support/collections.js';
import type { NativeId } from '../contract/native-ids.js';
import type { FoundEdge, FoundVertex, Pair } from '../contract/write.js';
import { Columns } from './columns.js';
import type { Driver } from './driver.js';
import { byAddressing, identityOf, labelled, matchEnds, propertiesOf, quoteName } from './statements.js';
import { fromStored } from './values.js';

/** These values are only compared with ours, so one of another type may as well be absent, as it is for `verify`. */
function valuesOf(stored: readonly unknown[], properties: readonly Property[]): Value[] {
  return properties.map(({ type }, i) => fromStored(stored[i], type) ?? null);
}

export async function findVertices(
  driver: Driver,
  label: VertexLabel,
  nativeIds: readonly NativeId[],
): Promise<(FoundVertex | undefined)[]> {
  const found = new Map<NativeId, FoundVertex>();
  for (const group of groupBy(nativeIds, (nativeId) => typeof nativeId).values()) {
    const identity = identityOf('n', group[0]);
    // IN, not UNWIND: before the label has its constraint, that is one pass over it rather than one for each native id.
    const rows = await driver.rows<[NativeId, ...unknown[]]>(
      `MATCH (${labelled('n', partsOf(label.name))}) WHERE ${identity} IN $nativeIds
       RETURN ${[identity, ...propertiesOf('n', label.properties)].join(', ')}`,
      { nativeIds: group },
    );
    for (const [nativeId, ...stored] of rows)
      found.set(nativeId, { label: label.name, values: valuesOf(stored, label.properties) });
  }
  return nativeIds.map((nativeId) => found.get(nativeId));
}

export async function findEdges(
  driver: Driver,
  label: EdgeLabel,
  ends: Ends,
  pairs: readonly Pair[],
): Promise<FoundEdge[][]> {
  const found = pairs.map((): FoundEdge[] => []);
  const fields = ['elementId(r)', ...propertiesOf('r', label.properties)].join(', ');
  for (const group of byAddressing(pairs.map((pair, place) => ({ ...pair, place })))) {
    const columns = new Columns(group);
    const place = columns.add('double', (pair) => pair.place);
    // With both ends bound before the pattern, the server walks the edges of the end that has fewer.
    const { text, parameters } = columns.forEachRow(
      `${matchEnds(columns, ends, group[0])} RETURN ${place}, [(a)-[r:${quoteName(label.name)}]->(b) | [${fields}]]`,
    );
    for (const [at, edges] of await driver.rows<[number, [string, ...unknown[]][]]>(text, parameters)) {
      found[at] = edges.map(([handle, ...stored]) => ({
        rank: 0n,
        handle,
        values: valuesOf(stored, label.properties),
      }));
    }
  }
  return found;
}

export async function edgesAt(
  driver: Driver,
  label: VertexLabel,
  nativeIds: readonly NativeId[],
): Promise<string[]> {
  const found: [string][][] = [];
  for (const group of groupBy(nativeIds, (nativeId) => typeof nativeId).values())
    found.push(
      await driver.rows<[string]>(
        `MATCH (${labelled('n', partsOf(label.name))})-[r]-() WHERE ${identityOf('n', group[0])} IN $nativeIds RETURN elementId(r)`,
        { nativeIds: group },
      ),
    );
  return found.flat(2);
}
