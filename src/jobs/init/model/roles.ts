import type { Table } from '../table.js';
import type { Field } from './fields.js';
import type { Pair } from './pairs.js';
import type { Reference } from './references.js';

/** Each row is a vertex. */
export interface VertexRole {
  readonly table: Table;
  /** Undefined if no few columns tell its rows apart. */
  readonly key: readonly Field[] | undefined;
  /** Each makes edges. */
  readonly references: readonly Reference[];
  /** Each could make edges, and its doubt says why it does not. */
  readonly offered: readonly Reference[];
  /** The key of the vertices that its rows only add properties to. */
  readonly extends?: Field;
  /** The ends with which it could be edges instead. */
  readonly ends?: readonly [Reference, Reference];
}

/** Each row is an edge. */
export interface EdgeRole {
  readonly table: Table;
  readonly ends: readonly [Reference, Reference];
  readonly pair: Pair | undefined;
  /** Its own id. */
  readonly key: Field | undefined;
  /** What it could be instead, and why. */
  readonly instead?: { readonly role: VertexRole; readonly reason: string };
}

export type Role = VertexRole | EdgeRole;
export const isEdgeRole = (role: Role): role is EdgeRole => 'pair' in role;
