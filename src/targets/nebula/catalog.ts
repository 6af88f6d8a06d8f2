import type { NebulaSettings } from '../../config/targets/nebula.js';
import { type ElementKind, type GraphSchema, named, type VertexLabel } from '../../graph/schema.js';
import { Refusal } from '../../support/errors.js';
import type { Json } from '../../support/json.js';
import type { Driver } from './driver.js';
import { says } from './failures.js';
import { quoteName } from './literals.js';
import {
  type Column,
  edgeLabelOf,
  isIdentity,
  KEYWORD,
  labelNameOf,
  marksIn,
  type Table,
  vertexLabelOf,
} from './tables.js';
import { recordsOf, textOf } from './values.js';
import { VidType } from './vids.js';

export interface Space {
  readonly id: number;
  readonly parts: number;
  readonly vids: VidType;
  readonly tables: readonly Table[];
}

export const KINDS: readonly ElementKind[] = ['vertex', 'edge'];

export const tableIn = (space: Space | undefined, kind: ElementKind, label: string): Table | undefined =>
  space?.tables.find((table) => table.kind === kind && labelNameOf(table) === label);

export function schemaOf({ tables, vids }: Space): GraphSchema {
  return {
    vertices: tables.filter(({ kind }) => kind === 'vertex').map((table) => vertexLabelOf(table, vids)),
    edges: tables.filter(({ kind }) => kind === 'edge').map(edgeLabelOf),
    indexes: [],
  };
}

function columnOf(record: Readonly<Record<string, Json>>): Column {
  const [type = '', length] = textOf(record.Type).toLowerCase().split(/[()]/);
  return {
    name: textOf(record.Field),
    type,
    length: Number(length),
    isNullable: record.Null !== 'NO',
    comment: textOf(record.Comment),
  };
}

/** The space's schema as metad has it, which may be ahead of what the other servers know. */
export class Catalog {
  /** As last read; undefined if there was no such space. */
  known: Space | undefined;
  #reading: Promise<Space | undefined> | undefined;
  #doubtsWhenRead = -1;

  constructor(
    private readonly settings: NebulaSettings,
    private readonly driver: Driver,
  ) {}

  /** The type that vids have, or will have once the space is created. */
  get vids(): VidType {
    return this.known?.vids ?? VidType.forNewSpace(this.settings);
  }

  async #readTable(kind: ElementKind, name: string): Promise<Table> {
    const subject = `${KEYWORD[kind]} ${quoteName(name)}`;
    const columns = recordsOf(await this.driver.run(`DESCRIBE ${subject}`)).map(columnOf);
    const [definition = {}] = recordsOf(await this.driver.run(`SHOW CREATE ${subject}`));
    return { kind, name, columns, marks: marksIn(textOf(Object.values(definition)[1])) };
  }

  /** The space without its tables. This works as soon as it has been created. */
  async readSpace(): Promise<Omit<Space, 'tables'> | undefined> {
    const { space, vidType } = this.settings;
    const [record] = await this.driver
      .run(`DESCRIBE SPACE ${quoteName(space)}`, { outsideSpace: true })
      .then(recordsOf, (error: unknown) => {
        if (says(error, /SpaceNotFound|Space not existed/)) return [];
        throw error;
      });
    if (!record) return undefined;
    const vids = VidType.parse(textOf(record['Vid Type']));
    if (vidType !== undefined && VidType.parse(vidType).name !== vids.name)
      throw new Refusal(
        `The space "${space}" has vids of ${vids.name}, and nebula.vidType says ${vidType}. Leave that key out, or load another space.`,
      );
    return { id: Number(record.ID), parts: Number(record['Partition Number']), vids };
  }

  async refresh(): Promise<Space | undefined> {
    const doubts = this.driver.schemaDoubts;
    const space = await this.readSpace();
    if (space?.id !== this.known?.id) this.driver.forgetSpace();
    const tables: Table[] = [];
    for (const kind of space ? KINDS : [])
      for (const { Name } of recordsOf(await this.driver.run(`SHOW ${KEYWORD[kind]}S`)))
        tables.push(await this.#readTable(kind, textOf(Name)));
    this.#doubtsWhenRead = doubts;
    return (this.known = space && { ...space, tables });
  }

  /** The space, read again unless what is known of it has the label and its properties. */
  async withColumns(kind: ElementKind, { name, properties }: VertexLabel): Promise<Space | undefined> {
    const table = tableIn(this.known, kind, name);
    const isEnough =
      table && properties.every((one) => isIdentity(table, one.name) || named(table.columns, one.name));
    if (isEnough && this.#doubtsWhenRead === this.driver.schemaDoubts) return this.known;
    return (this.#reading ??= this.refresh().finally(() => (this.#reading = undefined)));
  }
}
