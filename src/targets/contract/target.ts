import type { GraphSchema, VertexLabel } from '../../graph/schema.js';
import type { Browser, Queryable, SchemaInfo } from './browse.js';
import type { Capabilities } from './capabilities.js';
import type { Importer } from './importer.js';
import type { NativeId, NativeIds } from './native-ids.js';
import type { BulkScanner, RowScanner } from './scan.js';
import type { BulkWriter, RowWriter } from './write.js';

/** Every method but `close` rejects with a `TargetError`, or with a `Refusal` for what the user must change. */
interface BaseTarget extends Partial<NativeIds>, Partial<Queryable> {
  /** Names the graph in messages and in the ledger, so it is stable and holds no secret. Final after `connect`. */
  readonly address: string;
  /** Final after `connect`. */
  readonly capabilities: Capabilities;
  /** Reaches the server and logs in, within seconds and without retrying. Creates nothing. Called first. */
  connect(): Promise<void>;
  /**
   * The labels and properties that the graph holds, under the names and types that `applySchema` was given; empty
   * if there is no graph yet. `ID_PROPERTY` is left out. With `only`, other labels may be left out, and it must
   * be cheap: a load calls it. For a label named there with properties, it must have at least those of them that exist;
   * for one named with none, all that its elements may have. More than the label really has does no harm then,
   * but the properties that its `key` names must have their true types.
   */
  describe(only?: GraphSchema): Promise<GraphSchema>;
  /** Creates what is missing, the graph included, and waits until it can be used. Safe to repeat. Drops nothing. */
  applySchema(schema: GraphSchema): Promise<void>;
  /** Removes what `applySchema` made for a label, as far as no element needs it, so that the label can get another key or types. */
  dropLabel?(name: string): Promise<void>;
  /** An id for each edge at these vertices, of any label and either way. Without it, the core scans all edges to count them. */
  edgesAt?(label: VertexLabel, nativeIds: readonly NativeId[]): Promise<string[]>;
  /** The schema as JanusGraph's management API sees it. Without it, one is made from `describe`. */
  info?(): Promise<SchemaInfo>;
  /** Looks at what lies beside the graph, such as a search server, for `check` and `verify`. */
  health?(expected?: ExpectedCounts): Promise<Finding[]>;
  /** Never rejects, and leaves nothing that keeps the process alive. */
  close(): Promise<void>;
}

export interface Finding {
  readonly ok: boolean;
  readonly message: string;
}

export interface ExpectedCounts {
  readonly schema: GraphSchema;
  /** How many of our vertices have at least one of these properties. */
  verticesWith(properties: readonly string[]): Promise<number>;
}

/** A server, which takes and gives rows in batches. */
export interface RowTarget extends BaseTarget, RowWriter, RowScanner, Partial<Browser> {
  readonly kind: 'rows';
  /** A target that has one must also have `count`. */
  readonly importer?: Importer;
}

/** A graph in files, which takes and gives whole tables. */
export interface BulkTarget extends BaseTarget, BulkWriter, BulkScanner {
  readonly kind: 'bulk';
}

export type Target = RowTarget | BulkTarget;
