import type { GraphSchema } from '../../graph/schema.js';
import type { GraphTables } from '../../graph/tables.js';
import type { Value } from '../../graph/values.js';
import type { Json } from '../../support/json.js';
import type { Sql } from '../../support/sql.js';
import type { EdgeRow } from './write.js';

/** A vertex passes if one of the properties has one of the values, or with no `values` any value. Numbers come as their digits. */
export interface PropertyTest {
  readonly properties: readonly string[];
  readonly values?: readonly string[];
}

export interface ScanRequest {
  /** The part of what `describe` gave that is wanted: these labels, with these properties in this order. */
  readonly schema: GraphSchema;
  /** Vertices that fail one of these may be left out. The core tests them again, so a target can ignore any. */
  readonly tests?: readonly PropertyTest[];
}

export interface ScannedVertex {
  /** The database's own id. */
  readonly nativeId: string;
  /** What our id would be if we had loaded it; null if it carries none. The ledger decides whether we did. */
  readonly id: bigint | null;
  readonly values: readonly Value[];
}

export interface ScannedEdge extends EdgeRow {
  readonly src: string;
  readonly dst: string;
}

/** Rows of one label of the request. */
export type Page = {
  readonly label: string;
  /** The size of the reply, where known. Where one reply makes several pages, all but the first have 0. */
  readonly bytes?: number;
  /** The vertices that the reply was about, where the rows do not show it. */
  readonly uids?: number;
} & (
  | { readonly kind: 'vertex'; readonly rows: readonly ScannedVertex[] }
  | { readonly kind: 'edge'; readonly rows: readonly ScannedEdge[] }
);

/** A part of a scan. It is plain data, so that another process can read it. */
export interface Partition {
  readonly name: string;
  /** Set where several partitions each give some properties of the same vertices. The core joins them. */
  readonly isPartial?: boolean;
  readonly detail: Json;
}

export interface RowScanner {
  partitions(request: ScanRequest): Promise<Partition[]>;
  /** Pages of bounded size. After a transient failure the core reads the partition again from its start. */
  read(request: ScanRequest, partition: Partition): AsyncIterable<Page>;
}

export interface BulkScanner {
  /** Changes whenever the stored graph does. It opens nothing and takes no lock. */
  version(): Promise<string>;
  /**
   * Vertex queries have `NATIVE_ID` (a long or text, unique in its label), `ID` as in `ScannedVertex`, and the properties.
   * Edge queries have `SRC_NATIVE_ID`, `DST_NATIVE_ID`, `RANK` and the properties. They stay valid until the next `load`.
   *
   * `near` has a query of `ID` and `NATIVE_ID` for each vertex label. With it, other vertices and their edges may be left
   * out, and edges also have a `HANDLE` of text. Where edges are asked for, each query also has `IS_SOURCE`.
   */
  unload(request: ScanRequest, near?: ReadonlyMap<string, Sql>): Promise<GraphTables>;
}
