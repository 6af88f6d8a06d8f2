import { countRows, type Engine, type Sink } from '../engines/engine.js';
import { POSITION } from '../graph/tables.js';
import type { Column } from '../graph/types.js';
import { getOrSet, groupBy } from '../support/collections.js';
import { Refusal, required } from '../support/errors.js';
import { type Sql, SQL } from '../support/sql.js';
import { excerpt, formatCount, plural } from '../support/text.js';
import type { PlacedFile } from './columns/evaluator.js';
import { BAD_VALUE, PROBLEM, type Reason } from './columns/projection.js';
import type { SourceTable } from './source-table.js';

export const REJECTED_COLUMNS: readonly Column[] = [
  { name: 'file', type: 'string' },
  // In a file that has no lines, the row's number from 1.
  { name: 'line', type: 'long' },
  { name: 'column', type: 'string' },
  { name: 'value', type: 'string' },
  { name: 'reason', type: 'string' },
];

interface Rejected extends Reason {
  readonly file: PlacedFile;
  /** Its number in the file, from 0. */
  readonly row: number;
  readonly line: number;
  readonly value: string | null;
  /** In a database's table, what names the row. */
  key?: string | undefined;
}

const SHOWN = 10;
/** The ledger notes which rows of a file were bad, up to so many. */
const MOST_NOTED = 10_000;

/** The bad rows of one file. `rows` are the numbers of the first `MOST_NOTED`, from 0. */
export interface BadRows {
  count: number;
  readonly rows: number[];
}

function describe({ file, line, key, column, value, reason }: Rejected): string {
  const row = key ?? `${file.lineName ?? (file.lines ? 'line' : 'row')} ${line}`;
  const place = `${file.path}, ${row}${column === undefined ? '' : `, column "${column}"`}`;
  return `  - ${place}${value ? `, value ${JSON.stringify(excerpt(value))}` : ''}: ${reason}.`;
}

/** Gives each bad row its file and line. A text file is read once more for that, as far as its last bad row. */
async function* locate(
  engine: Engine,
  source: SourceTable,
  sql: Sql,
  reasons: readonly Reason[],
): AsyncIterable<Rejected[]> {
  let [place, lines, passed]: [number, AsyncIterator<number> | undefined, number] = [-1, undefined, 0];
  // Several items may stand on one line.
  let lastLine = 0;
  const endOf = (file: PlacedFile | undefined): number => (file ? file.offset + file.rows : 0);
  try {
    for await (const page of engine.stream(sql)) {
      const rejected: Rejected[] = [];
      for (const [position, problem, value] of page) {
        const at = source.rowAt(Number(position));
        while (at >= endOf(source.files[place])) {
          await lines?.return?.();
          [lines, passed] = [source.files[++place]?.lines?.()[Symbol.asyncIterator](), 0];
        }
        const file = required(source.files[place], 'a file');
        const row = at - file.offset + 1;
        for (; lines && passed < row; passed++) lastLine = (await lines.next()).value as number;
        rejected.push({
          file,
          row: row - 1,
          line: lines ? lastLine : row,
          value: value as string | null,
          ...required(reasons[Number(problem)], 'a reason'),
        });
      }
      for (const [file, own] of groupBy(rejected, (one) => one.file)) {
        const keys = await file.keysOf?.(own.map(({ line }) => line));
        for (const [i, one] of own.entries()) one.key = keys?.[i];
      }
      yield rejected;
    }
  } finally {
    await lines?.return?.();
  }
}

/** The bad rows of one run. */
export class Rejections {
  count = 0;
  #sink: Sink | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly limit: number,
  ) {}

  /**
   * Sets aside the rows of a query with `POSITION`, `PROBLEM` and `BAD_VALUE`, or refuses the run if they are too many.
   * Adds them to `files`, by path, and returns that.
   */
  async add(
    source: SourceTable,
    sql: Sql,
    reasons: readonly Reason[],
    files = new Map<string, BadRows>(),
  ): Promise<Map<string, BadRows>> {
    const { engine, limit } = this;
    const count = await countRows(engine, sql);
    if (count === 0) return files;
    const isTooMany = (this.count += count) > limit;
    const ordered = SQL`
      SELECT ${POSITION}, ${PROBLEM}, ${BAD_VALUE}
      FROM (${sql}) t
      ORDER BY ${POSITION}${isTooMany ? SQL` LIMIT ${SHOWN}` : SQL``}`;
    const shown: string[] = [];
    for await (const page of locate(engine, source, ordered, reasons)) {
      for (const { file, row } of page) {
        const bad = getOrSet(files, file.path, (): BadRows => ({ count: 0, rows: [] }));
        if (++bad.count <= MOST_NOTED) bad.rows.push(row);
      }
      shown.push(...page.slice(0, SHOWN - shown.length).map(describe));
      this.#sink ??= engine.sink(REJECTED_COLUMNS);
      await this.#sink.add(
        page.map(({ file, line, key, column, value, reason }) => [
          key === undefined ? file.path : `${file.path}, ${key}`,
          BigInt(line),
          column ?? null,
          value,
          reason,
        ]),
      );
    }
    const list = [...shown, ...(count > SHOWN ? [`  … and ${formatCount(count - SHOWN)} more.`] : [])].join(
      '\n',
    );
    if (isTooMany) {
      throw new Refusal(
        `${plural(this.count, 'bad row')}, and job.maxRejected allows ${formatCount(limit)}, ` +
          `so nothing was written. Mend the rows, or raise the limit to set them aside.\n${list}`,
      );
    }
    source.context.reporter.notice(
      `${plural(count, 'bad row')} of ${source.context.key} set aside:\n${list}`,
    );
    return files;
  }

  /** A query for all rows set aside; undefined if there is none. Call it once, at the end. */
  async finish(): Promise<Sql | undefined> {
    return this.#sink && SQL`SELECT * FROM ${this.engine.dialect.table(await this.#sink.finish())}`;
  }
}
