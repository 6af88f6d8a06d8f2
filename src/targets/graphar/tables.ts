import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { DuckEngine } from '../../engines/duckdb/engine.js';
import { quoteText } from '../../sql/duckdb/syntax.js';
import { required } from '../../support/errors.js';

/** Rows that are sorted at once. Many small sorts in memory beat one that spills. */
const BUCKET_ROWS = 2_097_152;

let tables = 0;

/** Tables in the engine, which spill to its scratch folder and keep the order of their rows in `rowid`. */
export class Tables {
  readonly #names = new Set<string>();

  constructor(readonly engine: DuckEngine) {}

  async create(sql: string): Promise<string> {
    const name = `graphar_${tables++}`;
    await this.engine.run(`CREATE TABLE ${name} AS ${sql}`);
    this.#names.add(name);
    return name;
  }

  async drop(name: string): Promise<void> {
    this.#names.delete(name);
    await this.engine.run(`DROP TABLE ${name}`);
  }

  async dropAll(): Promise<void> {
    for (const name of this.#names) await this.drop(name);
  }
}

interface Bucket {
  /** The places of its rows in the whole order. */
  readonly start: number;
  readonly end: number;
  readonly sql: string;
  readonly folder?: string;
  table?: string;
}

/** Edges in the order of one end, handed out in slices from first to last, in bounded memory. */
export class SortedEdges {
  private constructor(
    private readonly tables: Tables,
    private readonly order: string,
    private buckets: readonly Bucket[],
    /** A table of each `vertex` that has edges, its `degree`, and the place of its first edge, `start`. */
    readonly degrees: string,
  ) {}

  /** `by` is the column to sort on, and `then` orders the edges of one vertex. */
  static async of(
    tables: Tables,
    sql: string,
    by: string,
    then: string,
    bucketRows = BUCKET_ROWS,
  ): Promise<SortedEdges> {
    const { engine } = tables;
    const degrees = await tables.create(
      `SELECT *, CAST(sum(degree) OVER (ORDER BY vertex ROWS UNBOUNDED PRECEDING) AS BIGINT) - degree AS start
       FROM (SELECT ${by} AS vertex, count(*) AS degree FROM (${sql}) GROUP BY 1) ORDER BY vertex`,
    );
    const bucketOf = `CAST(start // ${bucketRows} AS INTEGER)`;
    const ranges = await engine.rows(
      `SELECT ${bucketOf} AS bucket, min(start) AS low, max(start + degree) AS high FROM ${degrees} GROUP BY 1 ORDER BY 1`,
    );
    const parent = ranges.length > 1 ? engine.scratchPath('') : undefined;
    if (parent) {
      await engine.run(
        `COPY (SELECT e.*, d.bucket FROM (${sql}) e JOIN (SELECT vertex, ${bucketOf} AS bucket FROM ${degrees}) d ON d.vertex = e.${by})
         TO ${quoteText(parent)} (FORMAT parquet, PARTITION_BY (bucket), DICTIONARY_SIZE_LIMIT 1)`,
      );
    }
    const buckets = ranges.map(({ bucket, low, high }): Bucket => {
      const range = { start: Number(low), end: Number(high) };
      if (!parent) return { ...range, sql };
      const folder = join(parent, `bucket=${bucket as number}`);
      return { ...range, folder, sql: `SELECT * FROM ${engine.dialect.table(folder)}` };
    });
    return new SortedEdges(tables, `${by}, ${then}`, buckets, degrees);
  }

  /** The rows from place `start` to before `end`. It is valid until the next call. */
  async slice(start: number, end: number): Promise<string> {
    for (const { table } of this.buckets.filter((bucket) => bucket.end <= start))
      await this.tables.drop(required(table, 'a sorted bucket'));
    this.buckets = this.buckets.filter((bucket) => bucket.end > start);
    const pieces: string[] = [];
    for (const bucket of this.buckets.filter((one) => one.start < end)) {
      bucket.table ??= await this.tables.create(`SELECT * FROM (${bucket.sql}) ORDER BY ${this.order}`);
      if (bucket.folder) await rm(bucket.folder, { recursive: true, force: true });
      pieces.push(
        `SELECT * FROM ${bucket.table} WHERE rowid >= ${start - bucket.start} AND rowid < ${end - bucket.start}`,
      );
    }
    return pieces.join(' UNION ALL ');
  }

  async close(): Promise<void> {
    await this.slice(Infinity, 0);
    await this.tables.drop(this.degrees);
  }
}
