import type { SourceContext } from './formats/opened-file.js';
import type { Inputs } from './inputs.js';
import type { SourceTable } from './source-table.js';
import type { ListedFile } from './stores/store.js';

/** What the ledger keeps of a unit that was read. It is part of the ledger's format. */
export interface FileRecord {
  /** The day as yyyy-MM-dd, or the name of a plain table. */
  readonly source: string;
  /** Below `basePath`, or below the fixed part of the table's path. */
  readonly path: string;
  readonly size: number;
  readonly modified: number;
  /** The server's name for the content of a remote file. */
  readonly etag?: string | undefined;
  /** SHA-256. */
  readonly hash: string;
  /** A hash of the table's settings: with other settings the file is read again. */
  readonly settings?: string;
  /** Some rows of a table's file were rejected, so it is read again. */
  readonly isIncomplete?: boolean;
  /** Which rows those were, from 0, with commas between. Missing if they were very many. */
  readonly badRows?: string;
  /** The run that first read this content. Files that are read again are replayed in that order. */
  readonly batch?: number | undefined;
  /** The number of rows in a table's file. */
  readonly rows?: number | undefined;
  /** Of a database's table: how far it has been read, and checksums of its rows. */
  readonly cursor?:
    | {
        readonly last: string | null;
        readonly columns: string;
        readonly checksums: string;
        /** In PostgreSQL, the oldest transaction that the snapshot may not have seen. */
        readonly horizon?: string | undefined;
      }
    | undefined;
}

export const isDay = (source: FileRecord['source']): boolean => /^\d{4}-\d\d-\d\d$/.test(source);

/** What the entries of `job.graphs` are called, before their numbers. */
export const GRAPH_FILES = 'graph files';

/** A table's name without its number among the tables of its label. */
export const tableStem = (name: string): string => name.replace(/ \d+$/, '');

/** A piece of input that is read whole, such as a file. */
export interface Unit {
  /** Where it is, as `OpenedFile.path` will say. */
  readonly absolute: string;
  readonly record: FileRecord;
  /** Its earlier record, if rows have only been added at its end since. */
  readonly grownFrom?: FileRecord | undefined;
  /** It is read again only for these rows, from 0, which were bad. The others have had their turn. */
  readonly retriedRows?: readonly number[] | undefined;
}

/** What became of a unit. `badRows` count from 0, and are undefined if they were very many. */
export interface Reading {
  readonly rows: number;
  readonly hadBadRows: boolean;
  readonly badRows: readonly number[] | undefined;
}

export interface Discovery {
  readonly units: readonly Unit[];
  /** New records of content that was read before, such as a file that was only moved. */
  readonly unchanged: readonly FileRecord[];
  /** The units that were read before and are still there as they were, in the order of their loading. */
  readonly loaded?: readonly Unit[];
  /** Records to forget. */
  readonly gone?: readonly FileRecord[];
}

/** Where a mapping's rows come from. A source writes nothing: its records commit in the same rename as its rows. */
export interface Source {
  /** What is new since `records`, which are all that the ledger has, of every source. */
  discover(records: readonly FileRecord[]): Promise<Discovery>;
  /** The units as one table, in their order. */
  open(units: readonly Unit[]): Promise<SourceTable>;
  /** What to remember of a unit that has been read; undefined for nothing. */
  recordOf(unit: Unit, read: Reading): FileRecord | undefined;
}

/** The listed files that `known` does not have as they are, each with its hash. `context` is as in `Inputs.changed`. */
export async function changedFiles(
  inputs: Inputs,
  source: string,
  files: readonly ListedFile[],
  known: ReadonlyMap<string, FileRecord>,
  context?: SourceContext,
): Promise<Unit[]> {
  const changed = await inputs.changed(files, known, context);
  return changed.map(({ absolute, ...file }) => ({ absolute, record: { source, ...file } }));
}
