import type { Operation, WriteRules } from '../graph/operations.js';
import type { ElementKind, Ends, GraphSchema } from '../graph/schema.js';
import type { Column, PropertyType } from '../graph/types.js';
import type { FileRecord } from '../sources/source.js';

/** The version of everything in this file, and of `FileRecord`. Any change but a new optional field needs a new number and a migration. */
export const FORMAT = 2;

export interface Manifest {
  readonly format: number;
  /** Random, so that a server can tell this ledger's requests from another's. */
  readonly id: string;
}

/** A Parquet table of a run. Vertex tables have `ID`; edge tables have `SRC`, `DST` and `RANK`. */
export interface TableRecord {
  readonly kind: ElementKind;
  /** An update holds the whole new vertex. An edge is updated by a delete, which holds the old edge, and an insert. */
  readonly op: 'insert' | 'update' | 'delete';
  readonly label: string;
  readonly ends?: Ends;
  /** Below the ledger's folder, or a URI. It is one Parquet file, or a folder of them. */
  readonly path: string;
  readonly rows: number;
  readonly columns: readonly Column[];
  /** Vertices of the fixed-vertex file. */
  readonly isFixed?: boolean;
  /** Edges that a rule made. */
  readonly isDerived?: boolean;
  /** Rows that the Scala Grafink loaded, or edges between them. Its own graph has them already. */
  readonly isInherited?: boolean;
  /** The key of the target in which someone else had loaded these rows. Vertices then have `NATIVE_ID`. */
  readonly foundIn?: string;
  /** The properties that these rows state, as a value or as null. Default: all its columns, or none with `foundIn`. */
  readonly named?: readonly string[];
  /** The table of the config that the rows came from, as in `Account`. */
  readonly source?: string;
  /** Its rows may change an element, but must not create one that a target has lost. */
  readonly isUpdateOnly?: boolean;
}

/** read = written + skipped + filtered + rejected. */
export interface Account {
  readonly source: string;
  readonly read: number;
  readonly written: number;
  readonly skipped: number;
  readonly filtered: number;
  readonly rejected: number;
}

/** A property that a run gave a wider type. Older tables keep the type `from`, and are converted when they are read. */
export interface Widening {
  readonly kind: ElementKind;
  readonly label: string;
  readonly property: string;
  readonly from: PropertyType;
}

/** How many elements of a label a run inserted, updated and deleted. */
export interface ChangeRecord extends Readonly<Record<'inserted' | 'updated' | 'deleted', number>> {
  readonly kind: ElementKind;
  readonly label: string;
}

export interface RunRecord {
  readonly number: number;
  readonly at: string;
  /** The whole schema after this run. */
  readonly schema: GraphSchema;
  /** The lowest and highest id that rows have been given so far; 0 before any. */
  readonly firstId: number;
  readonly lastId: number;
  /** In the order in which they take effect. */
  readonly tables: readonly TableRecord[];
  /** Tables with no values: elements for which a row stated the `named` properties, perhaps without changing them. */
  readonly claims?: readonly TableRecord[];
  readonly files: readonly FileRecord[];
  /** Files that count as never read from this run on, each by its `fileKey`. */
  readonly forgottenFiles?: readonly string[];
  readonly accounts: readonly Account[];
  /** What its own `tables` add up to, since compaction merges those with other runs'. */
  readonly changes?: readonly ChangeRecord[];
  /** The rules in force, in a form to compare. */
  readonly rules?: string;
  /** The edge labels of rules that must be applied to all rows again, since their edges were taken back. */
  readonly staleRules?: readonly string[] | undefined;
  readonly widened?: readonly Widening[];
  /** From this run on, the earlier tables of these labels, and of the edges at them, count for nothing. */
  readonly forgottenLabels?: readonly string[];
  readonly deletedDays?: readonly string[];
  /** Days that the Scala Grafink loaded. They count as complete. */
  readonly inheritedDays?: readonly string[];
  /** The edges between its rows have been derived again. */
  readonly hasInheritedEdges?: boolean;
  /** The property in which this run stored the result of an analysis. */
  readonly computed?: string;
  /** A table of the rows that were set aside, below the ledger's folder. */
  readonly rejected?: string;
  /** `clearOnDelete` was set, and the deleted rows are still to be dropped from earlier runs. */
  readonly mustClear?: boolean;
  /** The runs just before this one that compaction has merged into it. `tables` and `claims` then stand for them all. */
  readonly merged?: readonly RunSummary[];
}

/** What is kept of a run whose tables have been merged into a later run's. */
export type RunSummary = Omit<
  RunRecord,
  'schema' | 'firstId' | 'lastId' | 'tables' | 'claims' | 'rules' | 'merged'
>;

/** A vertex whose presence shows that a graph has not been wiped. */
export interface Sentinel {
  readonly label: string;
  readonly id: string;
  readonly ref?: string;
}

export interface StepRecord extends WriteRules {
  readonly op: Operation;
  readonly label: string;
  readonly ends?: Ends;
  readonly path: string;
  readonly rows: number;
  /** Any of its rows may be in the graph already. */
  readonly isDoubtful: boolean;
}

/** How far a step has got. Rows before `done` are committed, and rows from `sent` on were never sent. */
export interface Position {
  readonly done: number;
  readonly sent: number;
}

export interface Pending extends Position {
  readonly upTo: number;
  /** Empty for a bulk target. */
  readonly steps: readonly StepRecord[];
  readonly step: number;
  /** The version of the steps' columns. Steps of another version are planned anew. */
  readonly layout?: number | undefined;
}

/** A table of elements, without values, that a target did not take. Every load tries them again. */
export interface RefusedRecord extends Pick<TableRecord, 'kind' | 'label' | 'ends' | 'path' | 'rows'> {
  readonly isUpdateOnly: boolean;
}

/** The files that an offline load wrote for a target's importer. */
export interface ImportRecord {
  /** The last run that they hold. */
  readonly run: number;
  /** The shell command that imports them. */
  readonly command: string;
  readonly counts: readonly { readonly kind: ElementKind; readonly label: string; readonly rows: number }[];
  readonly highestId: string;
  /** The vertex that the files give a stamp, by which they are told from all other files. */
  readonly stamped: Sentinel;
  /** A load has found the import whole and has taken the stamp off. A stamp then shows that files were imported again. */
  readonly isAccepted: boolean;
}

export interface TargetRecord {
  readonly address: string;
  /** The last run that the target holds whole. */
  readonly synced: number;
  /** The write that is under way, or was when a process died. */
  readonly pending?: Pending | undefined;
  /** The Scala Grafink loaded this graph. */
  readonly isInherited?: boolean;
  readonly witnesses: readonly Sentinel[];
  /** Tables of `ID` and `NATIVE_ID`, for vertices that the database addresses by its own ids. */
  readonly refs: readonly { readonly label: string; readonly path: string }[];
  /** The last run whose found vertices are among `refs`. */
  readonly refsUpTo: number;
  readonly refused?: readonly RefusedRecord[];
  /** The values that the first release may have stored wrongly have been compared with the ledger. */
  readonly isAudited?: boolean;
  readonly import?: ImportRecord | undefined;
}
