import { MAX_LABELS } from '../../../graph/tables.js';
import type { Table } from '../table.js';
import type { Evidence } from './evidence.js';
import { type Field, isFull, isVertexList } from './fields.js';
import { isEdgeList, type Pair } from './pairs.js';
import { isEdgeRole, type Role, type VertexRole } from './roles.js';

/** A column whose values could be the labels of its table's rows. */
export interface LabelColumn {
  readonly field: Field;
  /** Otherwise it is only offered. */
  readonly isUsed: boolean;
}

const RELATION =
  /^((relation(ship)?|rel|edge|link|interaction)(type|label|name|kind)?|predicate|pred|metaedge|property|verb|r|p)$/;
const KIND = /^((node|vertex|entity)?(type|kind)|(node|vertex|entity)label|labels?|metanode)$/;
const MOST_KINDS = 50;
/** In a table of more rows, a label is used at least twice on average. */
const FEW_ROWS = 20;

const nameOf = ({ words }: Field): string => words.join('');

async function holdsLabels(evidence: Evidence, field: Field, most: number): Promise<boolean> {
  const { kind, isDigits, distinct, table } = field;
  if (kind !== 'text' || isDigits || !isFull(field) || distinct > most) return false;
  if (table.rows > FEW_ROWS && distinct * 2 > table.rows) return false;
  // Gephi's Type says whether an edge has a direction.
  const values = await evidence.examples(field, 3);
  return !values.some((value) => /^(\s*|(un)?directed|mixed|mutual)$/i.test(value));
}

async function edgeLabelColumn(
  evidence: Evidence,
  table: Table,
  pair?: Pair,
): Promise<LabelColumn | undefined> {
  const columns = evidence.columnsOf(table).filter((field) => !pair?.ends.includes(field));
  const named = (pattern: RegExp): Field[] => columns.filter((field) => pattern.test(nameOf(field)));
  for (const field of pair?.relation ? [pair.relation] : [...named(RELATION), ...named(KIND)]) {
    if (!(await holdsLabels(evidence, field, MAX_LABELS))) continue;
    // After the ends, a column with no name and many values is more likely to describe the edge.
    const isDescriptive =
      field === pair?.relation && field.place > pair.ends[1].place && field.distinct > MOST_KINDS;
    const isUsed = isEdgeList(table) || (pair !== undefined && !KIND.test(nameOf(field)) && !isDescriptive);
    if (isUsed || field.distinct > 1) return { field, isUsed };
  }
  return undefined;
}

/** Only a table with a name such as `nodes` holds several kinds of thing. `areEdgesTyped` makes `category` one's kind too. */
async function vertexLabelColumn(
  evidence: Evidence,
  table: Table,
  areEdgesTyped: boolean,
): Promise<LabelColumn | undefined> {
  if (!isVertexList(table)) return undefined;
  const named = (pattern: RegExp): Field[] =>
    evidence.columnsOf(table).filter((field) => pattern.test(nameOf(field)));
  for (const field of [...named(KIND), ...named(/^(category|class)$/)]) {
    // Gephi's Label is a vertex's name.
    const isCaption = nameOf(field) === 'label' && (field.distinct === table.rows || !areEdgesTyped);
    if (isCaption && field.distinct * 2 > table.rows) continue;
    if (await holdsLabels(evidence, field, MOST_KINDS))
      return { field, isUsed: KIND.test(nameOf(field)) || areEdgesTyped };
  }
  return undefined;
}

/** By table, the column that gives or could give labels, with its values. */
export type LabelColumns = ReadonlyMap<Table, LabelColumn & { readonly values: readonly string[] }>;

export async function labelColumnsOf(evidence: Evidence, roles: readonly Role[]): Promise<LabelColumns> {
  const columns = new Map<Table, LabelColumn & { values: string[] }>();
  const add = async (table: Table, column: LabelColumn | undefined): Promise<unknown> =>
    column &&
    columns.set(table, { ...column, values: await evidence.examples(column.field, column.field.distinct) });
  for (const { table, pair } of roles.filter(isEdgeRole))
    await add(table, await edgeLabelColumn(evidence, table, pair));
  const areEdgesTyped = [...columns.values()].some(({ isUsed }) => isUsed);
  const vertices = roles.filter((role): role is VertexRole => !isEdgeRole(role));
  for (const { table } of vertices.filter((role) => !role.extends)) {
    const column = await vertexLabelColumn(evidence, table, areEdgesTyped);
    // A table that adds properties must know their label.
    const isExtended = vertices.some((other) => other.extends?.table === table);
    await add(table, column && { ...column, isUsed: column.isUsed && !isExtended });
  }
  return columns;
}
