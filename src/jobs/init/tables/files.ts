// Reads the tables of files, each as far as its share of the time allows.
import { mkdir, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { reader } from '../../../config/sources.js';
import { listTableFiles } from '../../../sources/folders/index.js';
import { COMPRESSED } from '../../../sources/formats/index.js';
import { type SourceFile, SourceTable } from '../../../sources/source-table.js';
import type { ListedFile } from '../../../sources/stores/store.js';
import { groupBy, mapLimited, sum } from '../../../support/collections.js';
import { Refusal } from '../../../support/errors.js';
import { type InitContext, writtenPath } from '../context.js';
import { type Table, TABLES_AT_ONCE } from '../table.js';
import { nameAsOne, withoutCommonPrefix } from './alike.js';
import type { Candidate } from './candidates.js';
import { folderName, type Group, groupsOf, pathsOf } from './grouping.js';
import { headOf, wholeElements, wholeRows } from './heads.js';
import { readSample } from './sample.js';
import { takeSheetSeries } from './sheets.js';
import { withKeysJoined } from './split-keys.js';

/** The bytes of text to read in all, and of each table at least. */
const ALL_BYTES = 64 << 20;
const LEAST_BYTES = 256 << 10;
/** Of a file that cannot be read whole, more than this would show nothing new. */
const START_BYTES = 16 << 20;
/** About how much larger its rows are as text than a compressed file. */
const PACKING = 4;
/** The bytes of text that a row is taken to have, where a file cannot be cut. */
const ROW_BYTES = 40;

/** Shares out a total, so that small wants are met and the rest get equal parts. */
export function fairShare(wants: readonly number[], total: number): number {
  const rest = wants.toSorted((a, b) => a - b);
  let left = total;
  while (rest.length > 1 && (rest[0] ?? 0) * rest.length <= left) left -= rest.shift() ?? 0;
  return left / rest.length;
}

const weightOf = ({ size, absolute }: ListedFile, { cut }: Candidate): number =>
  size * (!cut || COMPRESSED.test(absolute) ? PACKING : 1);

interface Listed extends Group {
  readonly files: readonly (ListedFile & SourceFile)[];
}

export class FileTables {
  /** The bytes that one table may read. */
  #allowance = ALL_BYTES;

  constructor(private readonly context: InitContext) {}

  /** A table that cannot be read is left out. */
  async #tried<T>({ parts }: Group, work: () => Promise<T>): Promise<T[]> {
    try {
      return [await work()];
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      for (const { path, reading } of parts)
        this.context.leaveOut(
          path,
          error.message.replace(`Cannot read ${path} (the table): `, ''),
          reading.at,
        );
      return [];
    }
  }

  async #list(group: Group): Promise<Listed> {
    const { engine, reporter, inputs } = this.context;
    const [{ path, file }] = group.parts;
    const context = { engine, reporter, settings: reader.parse({ basePath: '.' }), key: 'the table' };
    return {
      ...group,
      files: file
        ? group.parts.flatMap((part) => part.file ?? [])
        : (await listTableFiles(context, inputs, path)).files,
    };
  }

  /** A file with the first rows of one that is too large. */
  async #standIn(
    file: ListedFile & SourceFile,
    { cut, reading }: Candidate,
  ): Promise<SourceFile | undefined> {
    // A compressed file may prove to fit.
    const bytes = COMPRESSED.test(file.absolute) ? this.#allowance : Math.min(this.#allowance, START_BYTES);
    const head = await headOf(this.context.inputs.store, file, Math.floor(bytes));
    if (head.isWhole) return undefined;
    const rows = cut === 'elements' ? await wholeElements(head, reading.at ?? '') : await wholeRows(head);
    const folder = this.context.engine.scratchPath('');
    const absolute = join(folder, basename(file.absolute).replace(COMPRESSED, ''));
    await mkdir(folder);
    await writeFile(absolute, rows);
    return { absolute, adapt: (opened) => ({ ...(file.adapt?.(opened) ?? opened), path: file.absolute }) };
  }

  async #read(group: Listed): Promise<Table> {
    const { engine, inputs, shown } = this.context;
    const [first] = group.parts;
    let weight = 0;
    const taken = group.files.filter(
      (file, i) => (weight += weightOf(file, first)) <= this.#allowance || i === 0,
    );
    const [head] = taken;
    const isLarge = head !== undefined && weightOf(head, first) > this.#allowance;
    const standIn = isLarge && first.cut ? await this.#standIn(head, first) : undefined;
    const isSheet = first.shape.startsWith('sheet');
    const sample = await readSample(
      {
        engine,
        // The stand-in of a document holds the rows of its array.
        open: (context) =>
          SourceTable.open(
            standIn ? { ...context, settings: { ...context.settings, at: undefined } } : context,
            standIn ? [standIn] : taken,
            inputs,
          ),
        ...(isLarge && !first.cut && { limit: Math.ceil(this.#allowance / ROW_BYTES) }),
        hasCells: first.cut === 'rows' || isSheet,
        isSheet,
      },
      first.reading,
    );
    const paths = await pathsOf(inputs.store, group);
    const written = paths.map((path) => writtenPath(this.context, path));
    return {
      ...sample,
      name: group.name,
      title: paths.map(shown).join(', ') + (first.reading.at === undefined ? '' : ` (${first.reading.at})`),
      origins: written.map(({ path }) => ({ path, mode: first.isSnapshot ? 'mirror' : undefined })),
      isPartial: sample.isPartial || standIn !== undefined || taken.length < group.files.length,
      hasNames: first.hasNames ?? true,
      isBipartite: first.isBipartite ?? false,
      doubts: [
        ...first.doubts,
        ...written.flatMap(({ doubts }) => doubts),
        ...(group.doubts ?? []),
        ...sample.doubts,
      ],
    };
  }

  /** Of tables with one name and one set of columns, each in another format, the first stands for all. */
  #withoutCopies(read: Map<Table, Listed>): void {
    const keyOf = ({ name, names, rows }: Table): string =>
      JSON.stringify([name, names.toSorted(), rows]).toLowerCase();
    for (const [first, ...others] of groupBy(read.keys(), keyOf).values())
      for (const table of others) {
        const parts = read.get(table)?.parts ?? [];
        const original = read.get(first)?.parts[0];
        if (parts[0]?.shape === original?.shape || parts[0]?.path === original?.path) continue;
        for (const { path, reading } of parts)
          this.context.leaveOut(path, `it seems to be ${first.title} in another format.`, reading.at);
        read.delete(table);
      }
  }

  async #joinAlike(read: Map<Table, Listed>): Promise<Table[]> {
    const tables: Table[] = [];
    const shapeOf = (table: Table): unknown => {
      const [part] = read.get(table)?.parts ?? [];
      return part?.file ? JSON.stringify([table.names, part.reading, part.shape]) : table;
    };
    for (const alike of groupBy(read.keys(), shapeOf).values()) {
      const groups = alike.flatMap((table) => read.get(table) ?? []);
      const [part, ...parts] = groups.flatMap((group) => group.parts);
      const others = [...read.keys()].filter((table) => !alike.includes(table));
      const name =
        part && alike.length > 1
          ? await nameAsOne(this.context.engine, alike, others, folderName(part.path))
          : undefined;
      if (!part || name === undefined) {
        tables.push(...alike);
        continue;
      }
      const doubts = [
        'These files have the same columns, so they are one table. If they hold different things, give each an entry.',
      ];
      const group = {
        name,
        parts: [part, ...parts] as const,
        files: groups.flatMap(({ files }) => files),
        doubts,
      };
      tables.push(...(await this.#tried(group, () => this.#read(group))));
    }
    return tables;
  }

  async read(candidates: readonly Candidate[]): Promise<Table[]> {
    const groups: Listed[] = [];
    for (const group of groupsOf(candidates))
      groups.push(...(await this.#tried(group, () => this.#list(group))));
    const wants = groups.map(({ files, parts }) => sum(files.map((file) => weightOf(file, parts[0]))));
    this.#allowance = Math.max(LEAST_BYTES, fairShare(wants, ALL_BYTES));
    const read = new Map<Table, Listed>();
    const tables = await mapLimited(groups, TABLES_AT_ONCE, (group) =>
      this.#tried(group, () => this.#read(group)),
    );
    for (const [i, group] of groups.entries()) for (const table of tables[i] ?? []) read.set(table, group);
    const series = await takeSheetSeries(this.context.engine, read, (group, reading) =>
      this.#read({ ...group, parts: [{ ...group.parts[0], reading }] }),
    );
    this.#withoutCopies(read);
    const all = withoutCommonPrefix([...(await this.#joinAlike(read)), ...series]);
    return withKeysJoined(this.context.engine, all);
  }
}
