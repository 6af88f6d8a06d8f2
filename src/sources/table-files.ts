import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../support/collections.js';
import { Refusal } from '../support/errors.js';
import { plural } from '../support/text.js';
import { listTableFiles, type TableFile } from './folders/index.js';
import { partitionsOf } from './folders/partitions.js';
import type { SourceContext } from './formats/opened-file.js';
import type { Inputs } from './inputs.js';
import {
  changedFiles,
  type Discovery,
  type FileRecord,
  type Reading,
  type Source,
  tableStem,
  type Unit,
} from './source.js';
import { SourceTable } from './source-table.js';

export interface TableOptions {
  readonly path: string;
  /** These two are as in `FileRecord`. */
  readonly name: string;
  readonly settings: string;
  /** The files together list all rows, so all are read when any has changed or gone. */
  readonly isSnapshot: boolean;
}

const isPartitioned = ({ adapt, naming }: TableFile): boolean => adapt !== undefined && naming === undefined;
const batchOf = ({ record }: Unit): number => record.batch ?? Number.MAX_SAFE_INTEGER;
const inLoadingOrder = (units: readonly Unit[]): Unit[] => units.toSorted((a, b) => batchOf(a) - batchOf(b));

/** The files of a plain table. One is read when it is new or changed, or was read with other settings or with bad rows. */
export class TableFiles implements Source {
  /** The last listing, by path. */
  #files: ReadonlyMap<string, TableFile> = new Map();

  constructor(
    private readonly context: SourceContext,
    private readonly inputs: Inputs,
    private readonly table: TableOptions,
  ) {}

  async discover(all: readonly FileRecord[]): Promise<Discovery> {
    const { key, reporter } = this.context;
    const { path, name, isSnapshot } = this.table;
    const { root, files: listed, isRemoved } = await listTableFiles(this.context, this.inputs, path);
    const own = all.filter(({ source }) => source === name);
    const files = this.#asLoadedBefore(listed, own);
    this.#files = new Map(files.map((file) => [file.path, file]));
    if (files.length === 0) {
      if (isSnapshot)
        throw new Refusal(
          `${key}.path: there is no file at ${path}. With mode = mirror that would delete all its rows.`,
        );
      if (own.length === 0) throw new Refusal(`${key}.path: there is no file at ${path}.`);
      reporter.notice(`${key}.path: there is no file at ${path} any more. What was loaded from it stays.`);
    }
    const { units, unchanged, loaded } = await this.#compare(root, files, own);
    if (!isSnapshot) {
      // A later commit may restore such a file, and it must then be read again.
      const removed = own.filter((record) => isRemoved(record.path));
      if (removed.length > 0)
        reporter.notice(
          `The Delta log of ${path} has removed ${plural(removed.length, 'file')} that ${key} loaded. ` +
            `Rows that were deleted there stay in the graph, unless ${key}.mode is mirror.`,
        );
      return { units: inLoadingOrder(units), unchanged, loaded: inLoadingOrder(loaded), gone: removed };
    }
    const paths = new Set(files.map((file) => file.path));
    const gone = own.filter((record) => !paths.has(record.path));
    if (units.length + gone.length === 0) return { units, unchanged, loaded };
    if (gone.length > 0 && gone.length === own.length) this.#checkPlace(all, paths);
    const byPath = new Map([...units, ...loaded].map((unit) => [unit.record.path, unit]));
    return { units: files.flatMap((file) => byPath.get(file.path) ?? []), unchanged: [], gone };
  }

  /** Release 1.0 took no columns from folders. A table that it loaded goes on so, or its old rows would differ from its new. */
  #asLoadedBefore(files: readonly TableFile[], own: readonly FileRecord[]): readonly TableFile[] {
    const { key, reporter } = this.context;
    const first = files.find(isPartitioned);
    if (
      !first ||
      !own.some(({ path, settings }) => settings === this.table.settings && partitionsOf(path).length > 0)
    )
      return files;
    const names = partitionsOf(first.path).map(({ name }) => `"${name}"`);
    reporter.notice(
      `${key} was first loaded without the columns of its folders (${names.join(', ')}), and goes on so. ` +
        `To load them for all rows, list the columns that you want in ${key}.properties.`,
    );
    return files.map((file) => (isPartitioned(file) ? { ...file, adapt: undefined } : file));
  }

  /** All that decides which rows a file gives, besides its bytes. */
  #settingsOf(path: string): string {
    const file = this.#files.get(path);
    return this.table.settings + (file?.naming ?? (file?.adapt ? ' folders' : ''));
  }

  /** A table is known by its place among those of its label. In another's place, it would delete that table's rows. */
  #checkPlace(all: readonly FileRecord[], paths: ReadonlySet<string>): void {
    const { name } = this.table;
    const other = all.find(
      ({ source, path }) => source !== name && tableStem(source) === tableStem(name) && paths.has(path),
    );
    if (other)
      throw new Refusal(
        `${this.context.key}: ${other.path} was loaded by another table of this label. With mode = mirror, ` +
          'keep the tables of a label in the order in which they were first loaded.',
      );
  }

  async #compare(
    root: string,
    files: readonly TableFile[],
    own: readonly FileRecord[],
  ): Promise<{ units: Unit[]; unchanged: FileRecord[]; loaded: Unit[] }> {
    const { name } = this.table;
    const { store } = this.inputs;
    const earlier = new Map(own.map((record) => [record.path, record]));
    const isCurrent = ({ path, settings }: FileRecord): boolean =>
      this.#files.has(path)
        ? settings === this.#settingsOf(path)
        : settings?.split(' ', 1)[0] === this.table.settings;
    const whole = own.filter((record) => isCurrent(record) && !record.isIncomplete);
    const byPath = new Map(whole.map((record) => [record.path, record]));
    const byHash = groupBy(whole, ({ hash }) => hash);
    const [units, unchanged]: [Unit[], FileRecord[]] = [[], []];
    for (const { absolute, record } of await changedFiles(this.inputs, name, files, byPath, this.context)) {
      const before = byPath.get(record.path);
      let same = before?.hash === record.hash ? before : undefined;
      const settings = this.#settingsOf(record.path);
      const twins = ((!before && byHash.get(record.hash)) || []).filter((twin) =>
        this.#givesSameRows(twin, record.path),
      );
      // A renamed file keeps its time. A copy that is newer is read, since it may be meant to undo a later file.
      for (const other of twins.filter(({ modified }) => modified >= record.modified))
        if (!same && !(await store.exists(`${root}/${other.path}`))) same = other;
      if (same) {
        unchanged.push({ ...same, ...record });
        continue;
      }
      if (twins[0] && record.size > 0 && !this.table.isSnapshot)
        this.context.reporter.notice(
          `${absolute} has the same content as ${twins[0].path}, which was loaded before. ` +
            'It is a newer file, so its values replace any that came since.',
        );
      const last = earlier.get(record.path);
      const { hash, batch } = last ?? {};
      const isRetry = last && hash === record.hash && isCurrent(last) && !this.table.isSnapshot;
      const mayHaveGrown = before?.rows && before.size < record.size;
      const hasGrown = mayHaveGrown && (await store.hashOfLines?.(absolute, before.size)) === before.hash;
      units.push({
        absolute,
        record: { ...record, settings, ...(hash === record.hash && { batch }) },
        grownFrom: hasGrown ? before : undefined,
        retriedRows: isRetry ? last.badRows?.split(',').map(Number) : undefined,
      });
    }
    for (const record of unchanged) byPath.set(record.path, record);
    for (const { record } of units) byPath.delete(record.path);
    const loaded = files.flatMap(({ absolute, path }) => {
      const record = byPath.get(path);
      return record ? [{ absolute, record }] : [];
    });
    return { units, unchanged, loaded };
  }

  /** Whether a file with the bytes of an earlier one also has its rows. In another partition it has not. */
  #givesSameRows(earlier: FileRecord, path: string): boolean {
    const file = this.#files.get(path);
    const isSamePartition = !file?.adapt || isDeepStrictEqual(partitionsOf(earlier.path), partitionsOf(path));
    return file?.naming === undefined && earlier.settings === this.#settingsOf(path) && isSamePartition;
  }

  open(units: readonly Unit[]): Promise<SourceTable> {
    return SourceTable.open(
      this.context,
      units.map(({ absolute, record }) => ({
        ...record,
        absolute,
        adapt: this.#files.get(record.path)?.adapt,
      })),
      this.inputs,
    );
  }

  recordOf({ record }: Unit, { rows, hadBadRows, badRows }: Reading): FileRecord {
    if (!hadBadRows) return { ...record, rows };
    return { ...record, rows, isIncomplete: true, ...(badRows && { badRows: badRows.join() }) };
  }
}
