import {
  type ElementKind,
  type Ends,
  type GraphSchema,
  named,
  type Property,
  sameEnds,
} from '../../graph/schema.js';
import { ID_PROPERTY } from '../../graph/tables.js';
import { required } from '../../support/errors.js';
import { sameName } from '../../support/text.js';
import type { Driver } from './driver.js';
import {
  connection,
  createNodeTable,
  createRelTable,
  definition,
  propertyType,
  quoteName,
  quoteText,
} from './statements.js';

export type StoredColumn = Property & { readonly declared: string };

export interface StoredTable {
  readonly kind: ElementKind;
  readonly name: string;
  readonly columns: readonly StoredColumn[];
  readonly primaryKey: string;
  /** Names of tables, not of labels. */
  readonly ends: readonly Ends[];
}

async function readTable(driver: Driver, name: string, kind: ElementKind): Promise<StoredTable> {
  const { rows } = await driver.run(`CALL table_info(${quoteText(name)}) RETURN *`);
  const joins =
    kind === 'edge' ? (await driver.run(`CALL show_connection(${quoteText(name)}) RETURN *`)).rows : [];
  return {
    kind,
    name,
    columns: rows.map((row) => ({
      name: row.name as string,
      declared: row.type as string,
      type: propertyType(row.type as string),
    })),
    primaryKey: (rows.find((row) => row['primary key'])?.name as string | undefined) ?? '',
    ends: joins.map((row) => ({
      from: row['source table name'] as string,
      to: row['destination table name'] as string,
    })),
  };
}

/**
 * The database's tables, as labels. Node and relationship tables share one set of names, so where a vertex and an edge
 * label are alike, one is stored as `<label>_vertex` or `<label>_edge`. The names alone say which.
 */
export class Catalog {
  private constructor(readonly tables: readonly StoredTable[]) {}

  static async read(driver: Driver): Promise<Catalog> {
    const tables: StoredTable[] = [];
    for (const { name, type } of driver.exists
      ? (await driver.run('CALL show_tables() RETURN name, type ORDER BY id')).rows
      : []) {
      if (type === 'NODE' || type === 'REL')
        tables.push(await readTable(driver, name as string, type === 'NODE' ? 'vertex' : 'edge'));
    }
    return new Catalog(tables);
  }

  find(kind: ElementKind, label: string): StoredTable | undefined {
    return this.tables.find((table) => table.kind === kind && this.#labelOf(table) === label);
  }

  get(kind: ElementKind, label: string): StoredTable {
    return required(this.find(kind, label), `the table of ${label}`);
  }

  get schema(): GraphSchema {
    const properties = (table: StoredTable): Property[] =>
      table.columns.filter(({ name }) => name !== ID_PROPERTY).map(({ name, type }) => ({ name, type }));
    const labelOf = (name: string): string => this.#labelOf(required(named(this.tables, name), name));
    const ofKind = (kind: ElementKind): StoredTable[] => this.tables.filter((table) => table.kind === kind);
    return {
      vertices: ofKind('vertex').map((table) => {
        const key = properties(table).filter(({ name }) => name === table.primaryKey);
        return { name: this.#labelOf(table), properties: properties(table), ...(key.length > 0 && { key }) };
      }),
      edges: ofKind('edge').map((table) => ({
        name: this.#labelOf(table),
        properties: properties(table),
        ends: table.ends.map(({ from, to }) => ({ from: labelOf(from), to: labelOf(to) })),
      })),
      indexes: [],
    };
  }

  /** The statements that add what the database lacks. */
  additions(schema: GraphSchema, notice: (message: string) => void): string[] {
    // A relationship table cannot exist without two ends, so a label with no edge yet waits for its first.
    const edges = schema.edges.filter((label) => label.ends.length > 0);
    const nameOf = (kind: ElementKind, label: string): string => {
      const rivals = this.tables.filter((table) => table.kind !== kind).map(({ name }) => name);
      if (kind === 'vertex')
        rivals.push(
          ...edges
            .filter(({ name }) => !this.find('edge', name) && !this.find('vertex', name))
            .map(({ name }) => name),
        );
      const name =
        this.find(kind, label)?.name ??
        (rivals.some((rival) => sameName(rival, label)) ? `${label}_${kind}` : label);
      if (name !== label)
        notice(
          `The embedded graph stores the ${kind} label "${label}" as the table "${name}": use that name in queries.`,
        );
      return name;
    };
    const addColumns = (table: StoredTable, properties: readonly Property[]): string[] =>
      properties
        .filter(({ name }) => !named(table.columns, name))
        .map((property) => `ALTER TABLE ${quoteName(table.name)} ADD ${definition(property)}`);
    const forVertices = schema.vertices.flatMap(({ name, properties }) => {
      const table = this.find('vertex', name);
      return table ? addColumns(table, properties) : [createNodeTable(nameOf('vertex', name), properties)];
    });
    const forEdges = edges.flatMap(({ name, properties, ends: labels }) => {
      const ends = labels.map(({ from, to }) => ({ from: nameOf('vertex', from), to: nameOf('vertex', to) }));
      const table = this.find('edge', name);
      if (!table) return [createRelTable(nameOf('edge', name), ends, properties)];
      const newEnds = ends.filter((pair) => !table.ends.some((known) => sameEnds(known, pair)));
      return [
        ...addColumns(table, properties),
        ...newEnds.map((pair) => `ALTER TABLE ${quoteName(table.name)} ADD ${connection(pair)}`),
      ];
    });
    return [...forVertices, ...forEdges];
  }

  #labelOf({ kind, name }: StoredTable): string {
    const base = name.endsWith(`_${kind}`) ? name.slice(0, -kind.length - 1) : undefined;
    return base !== undefined &&
      this.tables.some((other) => other.kind !== kind && sameName(other.name, base))
      ? base
      : name;
  }
}
