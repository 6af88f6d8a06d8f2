// An import carries a stamp: one property on one vertex, which names the ledger and the run that its files were made from.
import type { Property, VertexLabel } from '../../graph/schema.js';
import { OWN_PREFIX } from '../../graph/tables.js';
import type { Ledger } from '../../ledger/ledger.js';
import type { Sentinel } from '../../ledger/records.js';
import type { RowTarget } from '../../targets/contract/target.js';
import type { SyncContext } from '../context.js';
import { nativeIdOf } from '../sentinels.js';
import { retrying } from '../write/retry.js';

export const STAMP: Property = { name: `${OWN_PREFIX}import`, type: 'string' };

export const stampOf = ({ id }: Ledger, run: number): string => `run-${run}-of-${id}`;

export const isStamp = (text: string): boolean => /^run-\d+-of-[\da-f-]+$/.test(text);

const labelOf = ({ label }: Sentinel): VertexLabel => ({ name: label, properties: [STAMP] });

export async function readStamp(
  { retry }: SyncContext,
  target: RowTarget,
  vertex: Sentinel,
): Promise<string | undefined> {
  const [found] = await retrying(retry, () => target.findVertices(labelOf(vertex), [nativeIdOf(vertex)]));
  const stamp = found?.label === vertex.label ? found.values[0] : undefined;
  return typeof stamp === 'string' ? stamp : undefined;
}

export async function removeStamp(context: SyncContext, target: RowTarget, vertex: Sentinel): Promise<void> {
  if ((await readStamp(context, target, vertex)) === undefined) return;
  const row = { id: BigInt(vertex.id), nativeId: nativeIdOf(vertex), values: [null], changed: [true] };
  await retrying(context.retry, () =>
    target.write({ op: 'updateVertices', label: labelOf(vertex), rows: [row] }),
  );
}
