import { rm, stat } from 'node:fs/promises';
import type { Engine } from '../../engines/engine.js';
import { named } from '../../graph/schema.js';
import { DST, DST_NATIVE_ID, HANDLE, SRC, SRC_NATIVE_ID } from '../../graph/tables.js';
import { isDecimal } from '../../graph/types.js';
import { SQL } from '../../support/sql.js';
import { TargetError } from '../contract/errors.js';
import type { Change } from '../contract/write.js';
import type { Catalog, StoredTable } from './catalog.js';
import type { Driver } from './driver.js';
import { aroundCopies, nameInCopy } from './edge-copy.js';
import { areFewEdges } from './few-edges.js';
import { type Input, keysAmong, primaryKeyOf, whereAmong } from './primary-keys.js';
import { cypherType, edgePattern, HANDLE_OF_E, quoteName, quoteText } from './statements.js';

/** Edges that one statement updates or deletes. It holds them all in the buffer pool. */
const EDGES_PER_STATEMENT = 250_000;

type EdgeChange = Extract<Change, { ends: unknown }>;

/** Turns a change into a Parquet file and a statement, which the database applies as one transaction. */
export class Loader {
  /** The number of vertices in each table that has been counted since it last changed. */
  readonly #sizes = new Map<string, number>();

  constructor(
    private readonly driver: Driver,
    private readonly catalog: Catalog,
    private readonly engine: Engine,
  ) {}

  async apply(change: Change): Promise<void> {
    const { op, label } = change;
    if (op === 'updateEdges' || op === 'deleteEdges') return this.#changeEdges(change);
    const properties = op === 'deleteVertices' ? [] : label.properties;
    const nodes = ('ends' in change ? [change.ends.from, change.ends.to] : [label.name]).map((name) =>
      this.catalog.get('vertex', name),
    );
    const [first, second = first] = nodes as [StoredTable, StoredTable?];
    const keys =
      'ends' in change
        ? [
            primaryKeyOf(this.engine, first, SRC, SRC_NATIVE_ID),
            primaryKeyOf(this.engine, second, DST, DST_NATIVE_ID),
          ]
        : [primaryKeyOf(this.engine, first)];
    // Where the primary key is one of the properties, it is written once, as the key.
    const written = properties.filter(({ name }) => 'ends' in change || name !== first.primaryKey);
    const inputs = [
      ...keys,
      ...written.map((property) => ({ ...property, sql: this.engine.dialect.name(property.name) })),
    ];
    const { file, values } = await this.#file(change, inputs);
    const source = `LOAD FROM ${quoteText(file)} (file_format = 'parquet')`;
    const rows = `(${source} RETURN ${values.join(', ')})`;
    const names = written.map(({ name }) => quoteName(name));
    const bound = `${source} WITH ${values.map((value, i) => `${value} AS v${i}`).join(', ')}`;
    const node = (alias: string, table: StoredTable, i: number): string =>
      `(${alias}:${quoteName(table.name)} {${quoteName(table.primaryKey)}: v${i}})`;
    const edges = (): string => quoteName(this.catalog.get('edge', label.name).name);
    const createsEdges =
      op === 'insertEdges' &&
      (await areFewEdges(this.driver, this.engine, change, await this.#mostVertices(nodes)));
    if (!('ends' in change)) this.#sizes.clear();
    const statements: Record<typeof op, () => string> = {
      insertVertices: () =>
        `COPY ${quoteName(first.name)}(${[quoteName(first.primaryKey), ...names].join(', ')}) FROM ${rows}`,
      updateVertices: () =>
        `${bound}
          MATCH ${node('n', first, 0)}
          ${names.length > 0 ? `SET ${names.map((name, i) => `n.${name} = v${i + 1}`).join(', ')}` : 'RETURN count(*)'}`,
      deleteVertices: () => `${bound} MATCH ${node('n', first, 0)} DETACH DELETE n`,
      // With both ends in one MATCH, the database would pair all vertices.
      insertEdges: () =>
        createsEdges
          ? `${bound}
            MATCH ${node('a', first, 0)}
            WITH *
            MATCH ${node('b', second, 1)}
            CREATE (a)-[:${edges()} {${names.map((name, i) => `${name}: v${i + 2}`).join(', ')}}]->(b)
            RETURN count(*) AS created`
          : `COPY ${edges()}(${written.map(({ name }) => quoteName(nameInCopy(name))).join(', ')})
            FROM ${rows} (from = ${quoteText(first.name)}, to = ${quoteText(second.name)})`,
    };
    const statement = statements[op]();
    const steps =
      op === 'insertEdges' && !createsEdges
        ? aroundCopies(this.catalog.get('edge', label.name), [statement])
        : [];
    const [answer] =
      steps.length > 1
        ? await this.driver.change(steps).then(() => [])
        : (await this.driver.run(statement)).rows;
    if (file !== change.file) await rm(file);
    if (createsEdges && answer?.created !== change.rows)
      throw new TargetError(
        'final',
        `The embedded graph ${this.driver.path} lacks an end of some "${label.name}" edges. ` +
          'Run the same command again to write what it lacks.',
      );
  }

  async #mostVertices(tables: readonly StoredTable[]): Promise<number> {
    for (const { name } of tables) {
      if (this.#sizes.has(name)) continue;
      const { rows } = await this.driver.run(`MATCH (n:${quoteName(name)}) RETURN count(*) AS n`);
      this.#sizes.set(name, Number(rows[0]?.n));
    }
    return Math.max(...tables.map(({ name }) => this.#sizes.get(name) ?? 0));
  }

  /** The edges are read first and the file second. In the other order, the database would gather the whole table in memory. */
  async #changeEdges(change: EdgeChange): Promise<void> {
    const { engine, catalog } = this;
    const { op, label, ends } = change;
    const [from, to] = [catalog.get('vertex', ends.from), catalog.get('vertex', ends.to)];
    const written = op === 'updateEdges' ? label.properties : [];
    const inputs: Input[] = [
      { name: HANDLE, type: 'long', sql: engine.dialect.cast(HANDLE, 'long') },
      ...written.map((property) => ({ ...property, sql: engine.dialect.name(property.name) })),
    ];
    const parts = Math.ceil(change.rows / EDGES_PER_STATEMENT);
    for (let part = 0; part < parts; part++) {
      const sql = SQL`SELECT * FROM (${change.sql}) t WHERE hash(${HANDLE}) % ${parts} = ${part}`;
      const {
        file,
        values: [handle, ...values],
      } = await this.#file({ sql }, inputs);
      const where = whereAmong(
        'a',
        from,
        await keysAmong(engine, primaryKeyOf(engine, from, SRC, SRC_NATIVE_ID), sql),
      );
      const changes = written.map(({ name }, i) => `e.${quoteName(name)} = ${values[i]}`);
      await this.driver.run(`
        MATCH ${edgePattern(from, catalog.get('edge', label.name), to)} ${where}
        WITH e, ${HANDLE_OF_E} AS handle
        LOAD FROM ${quoteText(file)} (file_format = 'parquet') WHERE ${handle} = handle
        ${op === 'updateEdges' ? `SET ${changes.join(', ')}` : 'DELETE e'}`);
      await rm(file);
    }
  }

  /** The ledger's own file where the database can read it, else a copy. Its Parquet reader has no decimals. */
  async #file(
    { file, sql }: Pick<Change, 'file' | 'sql'>,
    inputs: readonly Input[],
  ): Promise<{ file: string; values: string[] }> {
    const { dialect } = this.engine;
    const hasDecimal = inputs.some(({ type }) => isDecimal(type));
    if (file !== undefined && !hasDecimal && !/[*?[]/.test(file) && (await stat(file)).isFile()) {
      const columns = await this.engine.columns(SQL`SELECT * FROM ${dialect.table(file)}`);
      if (inputs.every(({ name }) => named(columns, name)) && !columns.some(({ type }) => isDecimal(type))) {
        return { file, values: inputs.map(({ name }) => quoteName(name)) };
      }
    }
    const copy = this.engine.scratchPath();
    const list = inputs.map(
      (input, i) => SQL`${isDecimal(input.type) ? dialect.toText(input) : input.sql} AS c${i}`,
    );
    await this.engine.write(SQL`SELECT ${list} FROM (${sql}) t`, copy);
    return {
      file: copy,
      values: inputs.map(({ type }, i) => (isDecimal(type) ? `CAST(c${i} AS ${cypherType(type)})` : `c${i}`)),
    };
  }
}
