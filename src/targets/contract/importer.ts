import type { LocalEngine } from '../../engines/engine.js';
import type { Ends, GraphSchema, Property, VertexLabel } from '../../graph/schema.js';
import type { Sql } from '../../support/sql.js';

/** Vertices of one label, or with `ends` edges. `sql` is a query of the local engine, with `ID`, or `SRC` and `DST`, and the properties. */
export interface ImportTable {
  readonly label: VertexLabel;
  readonly ends?: Ends | undefined;
  readonly sql: Sql;
}

export interface ImportRequest {
  readonly engine: LocalEngine;
  readonly schema: GraphSchema;
  /** Vertices first. */
  readonly tables: readonly ImportTable[];
  /** The folder in which the command will run. */
  readonly folder: string;
  /** An empty folder in it for the rows, by its name. */
  readonly rowsFolder: string;
}

export interface ImportCommand {
  /** The content of the importer's `entryFile`. */
  readonly entry: string;
  readonly words: readonly string[];
  /** What the user must do before and after the command. */
  readonly advice: string;
}

/** The vendor's own program for filling a new database from files. Only `accept` reaches the server. */
export interface Importer {
  /** The file without which the command does not start. The core writes it last. */
  readonly entryFile: string;
  /** The files make our id each vertex's native id, where a load would have asked `nativeIdAssigner`. */
  readonly setsNativeIds: boolean;
  /** What keeps the importer from taking this graph at all, each as a message with its workaround. */
  problems(schema: GraphSchema): string[];
  /** Conditions on a row of the label that are true where the importer would change or drop the property's value. */
  losses(property: Property, label: VertexLabel): Sql[];
  /** A file that is cut off anywhere must make the importer fail, or leave its label short of an element. */
  write(request: ImportRequest): Promise<ImportCommand>;
  /** Readies an imported graph for `applySchema`, or refuses it. It holds the id `highest`, if that is known. Safe to repeat. */
  accept(schema: GraphSchema, highest?: bigint): Promise<void>;
}
