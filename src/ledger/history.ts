import { columnNames, equalOn, noRows, unionAll } from '../engines/sql/building.js';
import type { Dialect } from '../engines/sql/dialect.js';
import {
  EMPTY_SCHEMA,
  type Ends,
  type GraphSchema,
  named,
  sameEnds,
  type VertexLabel,
} from '../graph/schema.js';
import { DAY, DST, ID, keyColumns, OWN_PREFIX, RANK, SRC } from '../graph/tables.js';
import { type Column, sameType } from '../graph/types.js';
import type { FileRecord } from '../sources/source.js';
import { groupBy } from '../support/collections.js';
import { joinSql, type Sql, SQL } from '../support/sql.js';
import { wholePath } from './paths.js';
import type { RunRecord, TableRecord, Widening } from './records.js';

export interface Table extends TableRecord {
  readonly run: number;
}

export type TablePick = (table: Table) => boolean;

export const ID_COLUMN: Column = { name: ID, type: 'long' };
export const EDGE_COLUMNS: readonly Column[] = [SRC, DST, RANK].map((name) => ({ name, type: 'long' }));

/** The vertices of a label, or with `ends` the edges of a label between two vertex labels. */
export interface Elements {
  readonly label: { readonly name: string };
  readonly ends?: Ends | undefined;
}

/** The columns that identify one of the elements in the ledger. */
export const identityColumns = ({ ends }: Elements): readonly Column[] => (ends ? EDGE_COLUMNS : [ID_COLUMN]);
export const identityOf = (elements: Elements): Sql[] => (elements.ends ? [SRC, DST, RANK] : [ID]);

export function isTableOf({ label, ends }: Elements, table: Pick<TableRecord, 'label' | 'ends'>): boolean {
  return (
    table.label === label.name && (ends && table.ends ? sameEnds(table.ends, ends) : !ends && !table.ends)
  );
}

const EXTRA_PREFIX = `${OWN_PREFIX}x_`;

/** The stored name of a column that only rules read. It stays apart from a property that gets its name later. */
export const extraName = (name: string): string => EXTRA_PREFIX + name.toLowerCase();
export const isExtra = ({ name }: Column): boolean => name.startsWith(EXTRA_PREFIX);

export const fileKey = ({ source, path }: FileRecord): string => `${source}/${path}`;

const EPOCH = SQL`${OWN_PREFIX}epoch`;

/** The runs up to some point, and SQL for the graph that they add up to. */
export class History {
  readonly tables: readonly Table[];
  readonly claims: readonly Table[];
  #files: readonly FileRecord[] | undefined;

  constructor(
    readonly runs: readonly RunRecord[],
    private readonly folder: string,
    readonly dialect: Dialect,
    private readonly isVisible: TablePick = () => true,
  ) {
    // Of thousands of runs, all but a few have been merged and have no tables.
    const filled = runs.filter((run) => run.tables.length > 0 || run.claims || run.forgottenLabels);
    const forgotten = new Map(
      filled.flatMap(({ number, forgottenLabels = [] }) => forgottenLabels.map((label) => [label, number])),
    );
    const counts = ({ run, label, ends }: Table): boolean =>
      [label, ends?.from, ends?.to].every((name) => name === undefined || run >= (forgotten.get(name) ?? 0));
    const all = (field: 'tables' | 'claims'): Table[] =>
      filled
        .flatMap((run) => (run[field] ?? []).map((table) => ({ ...table, run: run.number })))
        .filter((table) => counts(table) && isVisible(table));
    [this.tables, this.claims] = [all('tables'), all('claims')];
  }

  get lastRun(): number {
    return this.runs.at(-1)?.number ?? 0;
  }

  get schema(): GraphSchema {
    return this.runs.at(-1)?.schema ?? EMPTY_SCHEMA;
  }

  with(run: RunRecord): History {
    return new History([...this.runs, run], this.folder, this.dialect, this.isVisible);
  }

  upTo(run: number): History {
    return new History(this.runs.slice(0, run), this.folder, this.dialect, this.isVisible);
  }

  /** A history of one run with just these tables. */
  having(tables: readonly TableRecord[]): History {
    const runs = this.runs.slice(-1).map((run) => ({ ...run, tables, claims: [], forgottenLabels: [] }));
    return new History(runs, this.folder, this.dialect);
  }

  only(isVisible: TablePick): History {
    return new History(
      this.runs,
      this.folder,
      this.dialect,
      (table) => this.isVisible(table) && isVisible(table),
    );
  }

  /** The latest record of each file that is still loaded, with its `batch`. */
  get files(): readonly FileRecord[] {
    if (this.#files) return this.#files;
    const files = new Map<string, FileRecord>();
    for (const run of this.runs) {
      for (const [key, file] of run.deletedDays ? files : [])
        if (run.deletedDays?.includes(file.source)) files.delete(key);
      for (const key of run.forgottenFiles ?? []) files.delete(key);
      for (const file of run.files) {
        const key = fileKey(file);
        const before = files.get(key);
        const batch = before?.hash === file.hash ? before.batch : run.number;
        files.set(key, file.batch === undefined ? { ...file, batch } : file);
      }
    }
    return (this.#files = [...files.values()]);
  }

  /** The labels whose vertices came from day folders. */
  get datedLabels(): string[] {
    return [...new Set(this.tables.filter(({ columns }) => named(columns, DAY)).map(({ label }) => label))];
  }

  /** The widenings of the runs after `run`. */
  widenedSince(run: number): Widening[] {
    return this.runs
      .slice(run)
      .filter(({ widened }) => widened)
      .flatMap(({ widened = [] }) => widened);
  }

  get inheritedDays(): string[] {
    return this.runs.reduce<string[]>(
      (days, run) => [...days.filter((day) => !run.deletedDays?.includes(day)), ...(run.inheritedDays ?? [])],
      [],
    );
  }

  pathOf(table: { readonly path: string }): string {
    return wholePath(this.folder, table.path);
  }

  vertexTables(label: string): Table[] {
    return this.tablesOf({ label: { name: label } });
  }

  edgeTables(label: string, ends: Ends): Table[] {
    return this.tablesOf({ label: { name: label }, ends });
  }

  tablesOf(elements: Elements): Table[] {
    return this.tables.filter((table) => isTableOf(elements, table));
  }

  /** `liveVertices` or `liveEdges`, whichever the elements are. */
  live({ label, ends }: Elements, columns: readonly Column[], pick?: TablePick): Sql {
    return ends
      ? this.liveEdges(label.name, ends, columns, pick)
      : this.liveVertices(label.name, columns, pick);
  }

  /** All rows of some tables. A column that a table lacks is null; with `orExtra` its stored extra is tried first. */
  select(tables: readonly TableRecord[], columns: readonly Column[], orExtra = false): Sql {
    const { dialect } = this;
    if (tables.length === 0) return noRows(dialect, columns);
    const alike = [...groupBy(tables, (table) => JSON.stringify(table.columns)).values()];
    const queries = alike.map((group) => {
      const list = columns.map(({ name, type }) => {
        const stored =
          named(group[0].columns, name) ?? (orExtra ? named(group[0].columns, extraName(name)) : undefined);
        const value = stored ? dialect.name(stored.name) : SQL`NULL`;
        return SQL`${stored && sameType(stored.type, type) ? value : dialect.cast(value, type)} AS ${dialect.name(name)}`;
      });
      return SQL`SELECT ${list} FROM ${dialect.table(...group.map((table) => this.pathOf(table)))}`;
    });
    return unionAll(queries);
  }

  /** `ID` and `columns` of the vertices that exist, as they are now. With `pick`, those whose last version is in a picked table. */
  liveVertices(label: string, columns: readonly Column[], pick?: TablePick, orExtra = false): Sql {
    return this.#surviving(this.vertexTables(label), [ID_COLUMN], columns, pick, orExtra);
  }

  /** `ID` and the key columns of the vertices that exist. No update changes those, so no update is read. */
  liveKeys(label: VertexLabel): Sql {
    const tables = this.vertexTables(label.name).filter(({ op }) => op !== 'update');
    return this.#surviving(tables, [ID_COLUMN], keyColumns(label), undefined, false);
  }

  /** `SRC`, `DST`, `RANK` and `columns` of the edges that exist. With `pick`, those that a picked table inserted. */
  liveEdges(label: string, ends: Ends, columns: readonly Column[], pick?: TablePick): Sql {
    let sql = this.#surviving(this.edgeTables(label, ends), EDGE_COLUMNS, columns, pick, false);
    for (const [end, vertexLabel] of [
      [SRC, ends.from],
      [DST, ends.to],
    ] as const) {
      const deletes = this.vertexTables(vertexLabel).filter((table) => table.op === 'delete');
      if (deletes.length > 0)
        sql = SQL`SELECT e.*
          FROM (${sql}) e
          ANTI JOIN (${this.select(deletes, [ID_COLUMN])}) d ON d.${ID} = e.${end}`;
    }
    return sql;
  }

  /** The rows that no later update or delete has replaced. Tables between two such replacements are read together. */
  #surviving(
    tables: readonly Table[],
    identity: readonly Column[],
    columns: readonly Column[],
    pick: TablePick | undefined,
    orExtra: boolean,
  ): Sql {
    let epoch = 0;
    const placed = tables.map((table) => ({ table, epoch: table.op === 'insert' ? epoch : ++epoch }));
    const sources = placed.filter(({ table }) => table.op !== 'delete' && (pick?.(table) ?? true));
    const replacements = placed.filter(
      (entry) => entry.table.op !== 'insert' && entry.epoch > (sources[0]?.epoch ?? Infinity),
    );
    const wanted = [...identity, ...columns];
    if (replacements.length === 0)
      return this.select(
        sources.map(({ table }) => table),
        wanted,
        orExtra,
      );
    const withEpoch = (entries: typeof placed, read: readonly Column[]): Sql =>
      unionAll(
        [...groupBy(entries, (entry) => entry.epoch)].map(
          ([number, group]) =>
            SQL`SELECT *, ${number} AS ${EPOCH} FROM (${this.select(
              group.map(({ table }) => table),
              read,
              orExtra,
            )}) t`,
        ),
      );
    const isReplaced = SQL`${equalOn(
      columnNames(this.dialect, identity),
      'r',
      'v',
    )} AND r.${EPOCH} > v.${EPOCH}`;
    const list = joinSql(
      wanted.map(({ name }) => SQL`v.${this.dialect.name(name)}`),
      ', ',
    );
    return SQL`SELECT ${list}
      FROM (${withEpoch(sources, wanted)}) v
      ANTI JOIN (${withEpoch(replacements, identity)}) r ON ${isReplaced}`;
  }
}
