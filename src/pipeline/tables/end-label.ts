import { stage } from '../../engines/engine.js';
import { columnNames, equalOn } from '../../engines/sql/building.js';
import { named, type Property } from '../../graph/schema.js';
import { ID, keyColumns, POSITION } from '../../graph/tables.js';
import { type Column, isInteger, type PropertyType } from '../../graph/types.js';
import { Refusal } from '../../support/errors.js';
import { joinSql, type Sql, SQL } from '../../support/sql.js';
import { didYouMean } from '../../support/text.js';
import { convert } from '../../sync/type-mapping.js';
import type { Intake } from '../intake.js';
import type { EdgeMapping } from '../mapping.js';
import { declareProperties } from '../schema-loader.js';
import { adoptVertices } from './adoption.js';
import { declareKey, insertVertices, labelOf } from './keys.js';

/** One label at one end of a table's edges, and how its vertices are found. */
export class EndLabel {
  /** The names of the key's parts, with their types where those are known. */
  readonly #key: { name: string; type: PropertyType | undefined }[];
  /** The vertices are found by properties that are not the label's key, so several may fit. */
  readonly #isByProperties: boolean;

  constructor(
    private readonly intake: Intake<EdgeMapping>,
    private readonly side: 'from' | 'to',
    readonly label: string,
  ) {
    const { plan, mapping } = intake;
    const { column, key } = mapping[side];
    const { history } = plan.draft;
    const [own, theirs] = [named(history.schema.vertices, label), named(plan.targetSchema.vertices, label)];
    const tableKey = plan.session.config.job.vertices.find((table) => table.label === label)?.key;
    const mayCreate =
      mapping.onMissingVertex === 'create' && !theirs && history.vertexTables(label).length === 0;
    const names =
      key ??
      (own?.key ?? theirs?.key)?.map(({ name }) => name) ??
      tableKey ??
      (mayCreate ? (column.length === 1 ? ['id'] : column) : undefined);
    if (!own && !theirs && !tableKey && !mayCreate) {
      const known = [...history.schema.vertices, ...plan.targetSchema.vertices].map(({ name }) => name);
      throw new Refusal(
        `${this.at}.label: there is no vertex label "${label}", in the config or in the graph.${didYouMean(label, known)}`,
      );
    }
    if (names?.length !== column.length) {
      throw new Refusal(
        names
          ? `${this.at}.column must name one column for each part of the key of "${label}": ${names.join(', ')}.`
          : `${this.at}.key is missing. It names the properties by which a "${label}" is found.`,
      );
    }
    this.#isByProperties = own?.key
      ? own.key.some(({ name }, i) => name !== names[i]) || own.key.length !== names.length
      : history.vertexTables(label).length > 0;
    this.#key = names.map((name) => {
      const type = (
        named(this.#isByProperties ? [] : (own?.key ?? []), name) ??
        named(own?.properties ?? [], name) ??
        named(theirs?.properties ?? [], name)
      )?.type;
      if (type === undefined && (this.#isByProperties || (theirs && !tableKey)))
        throw new Refusal(`${this.at}.key: "${label}" has no property "${name}".`);
      return { name, type: type && isInteger(type) ? 'long' : type };
    });
  }

  get at(): string {
    return `${this.intake.mapping.configKey}.${this.side}`;
  }

  /** The types of the key's parts, where they are known. */
  get types(): (PropertyType | undefined)[] {
    return this.#key.map(({ type }) => type);
  }

  /** Makes sure that the label and its key exist. `columns` have the types of the key's parts. */
  declare(columns: readonly Column[]): void {
    const { plan } = this.intake;
    if (this.#isByProperties) return;
    const key = this.#typedKey(columns);
    if (!named(plan.draft.run.schema.vertices, this.label)?.key) {
      const theirs = named(plan.targetSchema.vertices, this.label)?.properties ?? [];
      const own = named(plan.draft.run.schema.vertices, this.label)?.properties ?? [];
      declareProperties(
        plan,
        'vertex',
        this.label,
        key.map((part) => named(own, part.name) ?? named(theirs, part.name) ?? part),
        `${this.at}.key`,
      );
      declareKey(plan, this.label, key);
    }
  }

  #typedKey(columns: readonly Column[]): Property[] {
    return columns.map(({ type }, i) => ({ name: this.#key[i]?.name, type }) as Property);
  }

  /** Adopts or creates the vertices that the `columns` of `rows` name and the ledger lacks. */
  async complete(rows: Sql, columns: readonly Column[], mayCreate: boolean): Promise<void> {
    const { plan } = this.intake;
    const { engine } = plan.session;
    const { dialect } = engine;
    if (this.#isByProperties) return;
    const key = this.#typedKey(columns);
    const label = labelOf(plan, this.label);
    const keys = columnNames(dialect, keyColumns(label));
    const mentioned = SQL`
      SELECT ${POSITION}, ${columns.map(({ name }, i) => SQL`${dialect.name(name)} AS ${keys[i]}`)}
      FROM (${rows}) t`;
    await adoptVertices(plan, label, mentioned);
    if (!mayCreate) return;
    const known = plan.draft.history.liveKeys(label);
    const list = joinSql(
      keys.map((name) => SQL`n.${name}`),
      ', ',
    );
    const missing = await stage(
      engine,
      SQL`SELECT ${list}, min(n.${POSITION}) AS ${POSITION}
        FROM (${mentioned}) n
        ANTI JOIN (${known}) k ON ${equalOn(keys, 'n', 'k')}
        GROUP BY ${list}`,
    );
    const shown = key.flatMap((part, i) => {
      const property = named(label.properties, part.name);
      return property
        ? [
            {
              ...property,
              sql: SQL`,
                  ${convert(dialect, keys[i] ?? SQL``, part.type, property.type)} AS ${dialect.name(property.name)}`,
            },
          ]
        : [];
    });
    await insertVertices(
      plan,
      label,
      shown.map(({ name, type }) => ({ name, type })),
      SQL`SELECT *${joinSql(
        shown.map(({ sql }) => sql),
        '',
      )} FROM (${missing.sql}) t`,
      missing.rows,
    );
  }

  /** A query of the label's vertices, whose `ID` is 0 where several fit, and the names of its key columns. */
  vertices(columns: readonly Column[]): { sql: Sql; names: Sql[] } {
    const { plan } = this.intake;
    const { dialect } = plan.session.engine;
    const stored = this.#isByProperties
      ? columns.map(({ type }, i) => ({ name: this.#key[i]?.name ?? '', type }))
      : keyColumns(labelOf(plan, this.label));
    const names = columnNames(dialect, stored);
    const { history } = plan.draft;
    const vertices = this.#isByProperties
      ? SQL`SELECT ${names}, CASE WHEN count(*) = 1 THEN min(${ID})
        ELSE 0 END AS ${ID}
        FROM (${history.liveVertices(this.label, stored)}) v
        GROUP BY ${names}`
      : history.liveKeys(labelOf(plan, this.label));
    return { sql: vertices, names };
  }
}
