import { rm, stat } from 'node:fs/promises';
import type { Engine } from '../../engines/engine.js';
import { named, type Property } from '../../graph/schema.js';
import { DST, DST_REF, ID, ID_PROPERTY, REF, SRC, SRC_REF } from '../../graph/tables.js';
import { isDecimal, isFloating } from '../../graph/types.js';
import { allOf } from '../../sql/building.js';
import { required } from '../../support/errors.js';
import { TargetError } from '../errors.js';
import type { Change } from '../target.js';
import type { Catalog, StoredTable } from './catalog.js';
import type { Driver } from './driver.js';
import { areFewEdges } from './few-edges.js';
import { cypherType, quoteName, quoteText } from './statements.js';

/** A column of the file that the database reads. `sql` gives it from a change's query. */
interface Input extends Property {
  readonly sql: string;
}

/** Turns a change into one Parquet file and one statement, which the database applies as one transaction. */
export class Loader {
  constructor(
    private readonly driver: Driver,
    private readonly catalog: Catalog,
    private readonly engine: Engine,
  ) {}

  async apply(change: Change): Promise<void> {
    const { op, label } = change;
    const properties = op === 'deleteVertices' ? [] : label.properties;
    const nodes = ('ends' in change ? [change.ends.from, change.ends.to] : [label.name]).map((name) =>
      this.catalog.get('vertex', name),
    );
    const [first, second = first] = nodes as [StoredTable, StoredTable?];
    const keys =
      'ends' in change
        ? [this.#key(first, SRC, SRC_REF), this.#key(second, DST, DST_REF)]
        : [this.#key(first, ID, REF)];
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
    const createsEdges = op === 'insertEdges' && (await areFewEdges(this.driver, this.engine, change, nodes));
    const statements: Record<Change['op'], () => string> = {
      insertVertices: () =>
        `COPY ${quoteName(first.name)}(${[quoteName(first.primaryKey), ...names].join(', ')}) FROM ${rows}`,
      updateVertices: () =>
        `${bound} MATCH ${node('n', first, 0)} ${names.length > 0 ? `SET ${names.map((name, i) => `n.${name} = v${i + 1}`).join(', ')}` : 'RETURN count(*)'}`,
      deleteVertices: () => `${bound} MATCH ${node('n', first, 0)} DETACH DELETE n`,
      // With both ends in one MATCH, the database would pair all vertices.
      insertEdges: () =>
        createsEdges
          ? `${bound} MATCH ${node('a', first, 0)} WITH * MATCH ${node('b', second, 1)} CREATE (a)-[:${edges()} {${names.map((name, i) => `${name}: v${i + 2}`).join(', ')}}]->(b) RETURN count(*) AS created`
          : `COPY ${edges()}(${names.join(', ')}) FROM ${rows} (from = ${quoteText(first.name)}, to = ${quoteText(second.name)})`,
      deleteEdges: () => {
        const same = written.map(({ name, type }, i) => {
          const [stored, given] = [`e.${quoteName(name)}`, `v${i + 2}`];
          const bothNaN =
            isFloating(type) || typeof type !== 'string'
              ? ` OR CAST(${stored} AS STRING) = CAST(${given} AS STRING)`
              : '';
          return `(${stored} = ${given} OR (${stored} IS NULL AND ${given} IS NULL)${bothNaN})`;
        });
        return `${bound} MATCH ${node('a', first, 0)}-[e:${edges()}]->${node('b', second, 1)} WHERE ${allOf(same)} DELETE e`;
      },
    };
    const [answer] = (await this.driver.run(statements[op]())).rows;
    if (file !== change.file) await rm(file);
    if (createsEdges && answer?.created !== change.rows)
      throw new TargetError(
        'final',
        `The embedded graph ${this.driver.path} lacks an end of some "${label.name}" edges. Run the same command again to write what it lacks.`,
      );
  }

  /** The primary key of the vertex that an id and a ref address. */
  #key(table: StoredTable, id: string, ref: string): Input {
    const { dialect } = this.engine;
    const { type } = required(named(table.columns, table.primaryKey), 'the primary key');
    const fromRef = dialect.fromText(ref, type);
    return table.primaryKey === ID_PROPERTY
      ? { name: id, type, sql: `coalesce(${fromRef}, ${id})` }
      : { name: ref, type, sql: fromRef };
  }

  /** The ledger's own file where the database can read it, else a copy. Its Parquet reader has no decimals. */
  async #file({ file, sql }: Change, inputs: readonly Input[]): Promise<{ file: string; values: string[] }> {
    const { dialect } = this.engine;
    const hasDecimal = inputs.some(({ type }) => isDecimal(type));
    if (file !== undefined && !hasDecimal && !/[*?[]/.test(file) && (await stat(file)).isFile()) {
      const columns = await this.engine.columns(`SELECT * FROM ${dialect.table(file)}`);
      if (inputs.every(({ name }) => named(columns, name)) && !columns.some(({ type }) => isDecimal(type))) {
        return { file, values: inputs.map(({ name }) => quoteName(name)) };
      }
    }
    const copy = this.engine.scratchPath();
    const list = inputs.map(
      (input, i) => `${isDecimal(input.type) ? dialect.toText(input) : input.sql} AS c${i}`,
    );
    await this.engine.write(`SELECT ${list.join(', ')} FROM (${sql}) t`, copy);
    return {
      file: copy,
      values: inputs.map(({ type }, i) => (isDecimal(type) ? `CAST(c${i} AS ${cypherType(type)})` : `c${i}`)),
    };
  }
}
