import { countRows, type Engine, type Row, stage } from '../../../engines/engine.js';
import { unionAll } from '../../../engines/sql/building.js';
import { quoteText } from '../../../engines/sql/duckdb/syntax.js';
import { isDecimal, isFloating, isInteger } from '../../../graph/types.js';
import { forEachLimited, groupBy } from '../../../support/collections.js';
import { required } from '../../../support/errors.js';
import { type Sql, SQL } from '../../../support/sql.js';
import { type Table, TABLES_AT_ONCE } from '../table.js';
import { nounOf } from '../words.js';
import { fieldsOf, itemsOf, LIST_MARKS } from './field-sources.js';
import { type Field, type FieldSource, isColumn, isIdLike, nounOfTable, saysId, stemOf } from './fields.js';

/** How many of a field's different values are looked up to estimate how much of it a key holds. */
const PROBES = 200;
/** Longer texts are prose, not keys. */
const LONGEST_KEY = 200;
/** Values that often stand for "none". */
export const PLACEHOLDERS = ['0', '-1'];
export const isPlaceholder = (value: Sql): Sql => SQL`${value} IN (${PLACEHOLDERS.map(quoteText)})`;

/** The values of several fields as one text. It is null if any is. */
export const tupleOf = (fields: readonly FieldSource[]): Sql =>
  fields.map(({ value }) => value).reduce((all, one) => SQL`${all} || chr(31) || ${one}`);

/** A query of the values of these fields of one table, as `x`. */
export const valuesOf = (fields: readonly FieldSource[]): Sql =>
  SQL`SELECT ${tupleOf(fields)} AS x FROM (${required(fields[0], 'a field').table.sql}) t`;

function kindOf(source: FieldSource, stats: Row): Field['kind'] {
  const { type, each } = source;
  if (isInteger(type)) return 'integer';
  if (isFloating(type) || isDecimal(type)) return stats.whole ? 'integer' : saysId(source) ? 'text' : 'other';
  if (type !== 'string' || !(Number(stats.length) <= LONGEST_KEY)) return 'other';
  return each && stats.whole ? 'integer' : 'text';
}

/** What the values of the tables show. */
export class Evidence {
  readonly #fields = new Map<Table, Field[]>();
  /** By a field's id, a query of its different values. */
  readonly #values: Sql[] = [];
  /** Queries of the different values of all fields, as `field` and `x`. */
  readonly #stages: Sql[] = [];
  readonly #shares = new Map<string, number>();
  #nextId = 0;

  private constructor(
    readonly engine: Engine,
    readonly tables: readonly Table[],
  ) {}

  static async gather(engine: Engine, tables: readonly Table[]): Promise<Evidence> {
    const evidence = new Evidence(engine, tables);
    await forEachLimited(tables, TABLES_AT_ONCE, async (table) => {
      const measured = await evidence.#measure(fieldsOf(table));
      const lists = measured.flatMap(({ field, marked }) => {
        const mark = LIST_MARKS.find((_, i) => marked[i]);
        return mark && isColumn(field) && field.type === 'string' ? itemsOf(field, mark) : [];
      });
      const all = [...measured, ...(await evidence.#measure(lists))];
      evidence.#fields.set(
        table,
        all.map(({ field }) => field),
      );
    });
    evidence.#unnameCounters();
    return evidence;
  }

  /** A column such as `entityId` that numbers the rows of several tables is each one's own id, whatever its name. */
  #unnameCounters(): void {
    const isCounter = ({ kind, least, most, distinct, table }: Field): boolean =>
      kind === 'integer' && distinct === table.rows && most - least + 1 === distinct;
    const counters = [...this.#fields.values()]
      .flat()
      .filter((field) => isColumn(field) && isCounter(field) && saysId(field));
    const nouns = this.tables.map(nounOfTable);
    for (const same of groupBy(counters, ({ words }) => words.join()).values()) {
      if (new Set(same.map(({ distinct }) => distinct)).size < 3 || nouns.includes(nounOf(stemOf(same[0]))))
        continue;
      for (const field of same)
        this.#fields.set(
          field.table,
          this.fieldsOf(field.table).map((one) => (one === field ? { ...one, words: ['id'] } : one)),
        );
    }
  }

  async #measure(sources: readonly FieldSource[]): Promise<{ field: Field; marked: boolean[] }[]> {
    if (sources.length === 0) return [];
    const first = this.#nextId;
    this.#nextId += sources.length;
    const cells = unionAll(
      sources.map((one, i) => SQL`SELECT ${first + i} AS field, x FROM (${valuesOf([one])}) v`),
    );
    const { sql } = await stage(
      this.engine,
      SQL`SELECT field, left(x, ${4 * LONGEST_KEY}) AS x, count(*) AS n FROM (${cells}) c WHERE x <> '' GROUP BY ALL`,
    );
    this.#stages.push(sql);
    for (let id = first; id < first + sources.length; id++)
      this.#values[id] = SQL`SELECT x FROM (${sql}) v WHERE field = ${id}`;
    // Spaces part a list only where each item has a digit, since they part the words of any text too.
    const marked = LIST_MARKS.map((mark) =>
      mark === '['
        ? SQL`bool_and(x ^@ '[' AND x[-1] = ']' AND NOT contains(x, '{'))`
        : mark === ' '
          ? SQL`bool_or(contains(x, ' ')) AND bool_and(regexp_full_match(x, '(\\w*\\d\\w* ?)+'))`
          : SQL`count(*) FILTER (contains(x, ${quoteText(mark)})) * 20 >= count(*)`,
    );
    const rows = await this.engine.rows(SQL`
      SELECT field, sum(n) AS filled, count(*) AS different, avg(length(x)) AS length, [${marked}] AS marked,
        min(TRY_CAST(x AS BIGINT)) AS least, max(TRY_CAST(x AS BIGINT)) AS most,
        bool_and(regexp_full_match(x, '-?\\d+')) AS digits, bool_and(regexp_full_match(x, '0|-?[1-9]\\d{0,18}')) AS whole
      FROM (${sql}) v GROUP BY field`);
    return sources.map((source, i) => {
      const stats = rows.find(({ field }) => Number(field) === first + i) ?? {};
      const number = (name: string): number => Number(stats[name] ?? 0);
      const field = {
        ...source,
        id: first + i,
        kind: stats.filled ? kindOf(source, stats) : 'other',
        filled: number('filled'),
        distinct: number('different'),
        least: number('least'),
        most: number('most'),
        length: number('length'),
        isDigits: stats.digits === true,
      };
      return { field, marked: (stats.marked ?? []) as boolean[] };
    });
  }

  fieldsOf(table: Table): readonly Field[] {
    return required(this.#fields.get(table), table.name);
  }

  columnsOf(table: Table): Field[] {
    return this.fieldsOf(table).filter(isColumn);
  }

  /** Looks up some values of every field in all these keys at once, for `share`. */
  async compareWith(keys: readonly Field[]): Promise<void> {
    const fields = [...this.#fields.values()].flat().filter(isIdLike);
    if (keys.length === 0 || fields.length === 0) return;
    const idsOf = (some: readonly Field[]): number[] => [-1, ...some.map(({ id }) => id)];
    const all = unionAll(this.#stages);
    const probes = await stage(
      this.engine,
      SQL`SELECT field, unnest(hashes) AS h, len(hashes) AS probes FROM (
          SELECT field, coalesce(min(hash(x), ${PROBES}) FILTER (NOT ${isPlaceholder(SQL`x`)}), [min(hash(x))]) AS hashes
          FROM (${all}) v WHERE field IN (${idsOf(fields)}) GROUP BY field) p`,
    );
    const rows = await this.engine.rows(SQL`
      SELECT p.field, k.field AS key, count(*) / min(probes) AS share
      FROM (SELECT field, hash(x) AS h FROM (${all}) v WHERE field IN (${idsOf(keys)})) k
      JOIN (${probes.sql}) p ON p.h = k.h GROUP BY ALL`);
    for (const { field, key, share } of rows)
      this.#shares.set(`${Number(field)} ${Number(key)}`, Number(share));
  }

  /** About what share of a field's different values the key has. */
  share(field: Field, key: Field): number {
    return this.#shares.get(`${field.id} ${key.id}`) ?? 0;
  }

  #distinct(field: Field): Sql {
    return required(this.#values[field.id], field.name);
  }

  /** How many different values two fields have in common. */
  common(a: Field, b: Field): Promise<number> {
    return countRows(
      this.engine,
      SQL`SELECT x FROM (${this.#distinct(a)}) a SEMI JOIN (${this.#distinct(b)}) b USING (x)`,
    );
  }

  /** Some of a field's different values. */
  async examples(field: Field, count: number): Promise<string[]> {
    const rows = await this.engine.rows(SQL`${this.#distinct(field)} ORDER BY x LIMIT ${count}`);
    return rows.map(({ x }) => x as string);
  }

  /** Whether the key has such gaps that the field's integers would not fit it by chance. */
  async fitsGaps(field: Field, key: Field): Promise<boolean> {
    if (field.distinct < 10 || key.most - key.least + 1 === key.distinct) return false;
    const near = SQL`${this.#distinct(key)} AND TRY_CAST(x AS BIGINT) BETWEEN ${field.least} AND ${field.most}`;
    const fitting = await countRows(this.engine, near);
    // A stray value far beyond the key's ends must not pass for a wide gap.
    const density = fitting / (Math.min(field.most, key.most) - Math.max(field.least, key.least) + 1);
    const expectedMisses = field.distinct * (1 - density);
    return expectedMisses >= 10 && field.distinct - (await this.common(field, key)) <= expectedMisses / 10;
  }

  /** Whether these fields tell apart the table's rows, of those that meet a condition. */
  async identify(fields: readonly Field[], condition = SQL`TRUE`): Promise<boolean> {
    const [row] = await this.engine.rows(SQL`
      SELECT count(*) = count(DISTINCT hash(${fields.map(({ place }) => SQL`c${place}`)})) AS yes
      FROM (${required(fields[0], 'a field').table.sql}) t WHERE ${condition}`);
    return row?.yes === true;
  }

  /** What share of the rows of `fields` have a value that `key` has. */
  async containment(fields: readonly Field[], key: readonly Field[]): Promise<number> {
    const [row] = await this.engine.rows(SQL`
      SELECT avg(CAST(x IN (SELECT x FROM (${valuesOf(key)}) k WHERE x IS NOT NULL) AS INT)) AS share
      FROM (${valuesOf(fields)}) v WHERE x IS NOT NULL`);
    return Number(row?.share ?? 0);
  }

  /** Whether two fields of one table nearly always name the same row of another, each by its own key. */
  async agree([a, b]: readonly [Field, Field], [aKey, bKey]: readonly [Field, Field]): Promise<boolean> {
    const both = (one: Field, other: Field): Sql =>
      SQL`SELECT ${one.value} AS x, ${other.value} AS y FROM (${one.table.sql}) t`;
    const [row] = await this.engine.rows(
      SQL`SELECT avg(CAST(v.y = k.y AS INT)) AS share FROM (${both(a, b)}) v JOIN (${both(aKey, bKey)}) k USING (x)`,
    );
    return Number(row?.share ?? 0) >= 0.9;
  }
}
