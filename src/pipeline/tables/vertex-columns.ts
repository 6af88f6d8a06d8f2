import { named } from '../../graph/schema.js';
import { keyColumns } from '../../graph/tables.js';
import { type Column, type PropertyType, sameType } from '../../graph/types.js';
import { isExtra } from '../../ledger/history.js';
import { findName } from '../../sources/columns/names.js';
import { commonType, commonTypeOf } from '../../sources/columns/coercion.js';
import { type ColumnRequest, type Projection } from '../../sources/columns/projection.js';
import { groupBy } from '../../support/collections.js';
import { Refusal } from '../../support/errors.js';
import { sameName, shellWord } from '../../support/text.js';
import { ruleColumns } from '../classifiers/columns.js';
import type { Intake } from '../intake.js';
import type { KeyedMapping } from '../mapping.js';
import { labelOf } from './keys.js';

const rekeying = ({ label }: KeyedMapping): string =>
  `To give the label another key, first take it back with --delete --label ${shellWord(label)}.`;

export function keyRequests({ plan, mapping }: Intake<KeyedMapping>): ColumnRequest[] {
  const { history } = plan.draft;
  const known = named(history.schema.vertices, mapping.label)?.key;
  if (known ? known.length !== mapping.key.length : history.vertexTables(mapping.label).length > 0) {
    throw new Refusal(
      `${mapping.configKey}.key: "${mapping.label}" was loaded ` +
        `${known ? `with the key ${known.map(({ name }) => name).join(', ')}` : 'without a key'}, ` +
        `and a label keeps its key. ${rekeying(mapping)}`,
    );
  }
  const names = keyColumns({ key: mapping.key.map((name) => ({ name, type: 'string' })) });
  return mapping.key.map((column, i) => ({
    as: names[i]?.name ?? '',
    column,
    key: `${mapping.configKey}.key`,
    role: 'key',
    type: known?.[i]?.type,
  }));
}

/** A key whose column has another name is the same key only in a table that deletes, or that renames it. */
export function checkKeyNames({ plan, mapping }: Intake<KeyedMapping>): void {
  const known = labelOf(plan, mapping.label).key ?? [];
  if (mapping.mode === 'delete' || known.every(({ name }, i) => sameName(name, mapping.key[i] ?? ''))) return;
  throw new Refusal(
    `${mapping.configKey}.key: the key of "${mapping.label}" is ${known.map(({ name }) => name).join(', ')}, ` +
      `and a label keeps its key. If this table has it under another name, rename it with keepColsRenamed. ${rekeying(mapping)}`,
  );
}

/** `empid` finds the column `emp_id`, and names the property for good, so a typing mistake there should be seen. */
export function noteRespeltKey({ plan, mapping, table }: Intake<KeyedMapping>): void {
  if (labelOf(plan, mapping.label).key || mapping.properties) return;
  for (const written of mapping.key) {
    const column = findName(table.catalog.names, written);
    if (column !== undefined && !sameName(column.trim(), written))
      plan.session.reporter.notice(
        `The column "${column}" becomes the property "${written}", as ${mapping.configKey}.key spells it.`,
      );
  }
}

/** Versions and chapter numbers look like numbers, and as keys they would then run together. */
export function noteFractionalKey(
  { plan, mapping, table }: Intake<KeyedMapping>,
  identity: readonly Column[],
): void {
  if (labelOf(plan, mapping.label).key || !table.files.some(({ isText }) => isText)) return;
  for (const [i, column] of mapping.key.entries())
    if (identity[i]?.type === 'double' && !table.declaredType(column))
      plan.session.reporter.notice(
        `The key "${column}" of "${mapping.label}" is read as a number, so 1.1 and 1.10 are one vertex. ` +
          `If it is a code, make it a string in ${mapping.configKey}.types, and load with a new dataPath.`,
      );
}

/** The columns that earlier rows keep for the rules alone, each in a type that holds all its values. */
export function storedExtras({ plan, mapping }: Intake<KeyedMapping>): Column[] {
  const all = plan.draft.history
    .vertexTables(mapping.label)
    .flatMap(({ columns }) => columns.filter(isExtra));
  return [...groupBy(all, ({ name }) => name)].map(([name, group]) => ({
    name,
    type: commonTypeOf(group.map(({ type }) => type)) ?? group[0].type,
  }));
}

/** Reads the key, the properties and the rules' other columns, in that order. */
export async function projectVertexColumns(
  intake: Intake<KeyedMapping>,
  keys: readonly ColumnRequest[],
  properties: readonly ColumnRequest[],
): Promise<Projection> {
  const { plan, mapping, table } = intake;
  const tables = plan.draft.history.vertexTables(mapping.label);
  // A table that only updates some properties need not have the others that the rules read.
  const isStored = ({ as, column }: ColumnRequest): boolean =>
    tables.some(({ columns }) => columns.some(({ name }) => name === as || sameName(name, column)));
  const names = properties.map(({ as }) => as);
  const extras = (mapping.mode === 'delete' ? [] : ruleColumns(plan, mapping.label, names)).map((extra) => ({
    ...extra,
    mayLack: isStored(extra),
  }));
  const read = (last: readonly ColumnRequest[]): Promise<Projection> =>
    intake.project([...keys, ...properties, ...last]);
  const projection = await read(extras);
  // New values are compared with the stored ones, so their type must hold both.
  const stored = storedExtras(intake);
  const retyped = extras.map((extra): ColumnRequest => {
    const [now, before] = [projection.columns, stored].map((columns) => named(columns, extra.as)?.type);
    if (!now || !before || table.declaredType(extra.column)) return extra;
    const type = commonType(now, before) ?? before;
    return sameType(type, now) ? extra : { ...extra, type: type as PropertyType };
  });
  return retyped.some(({ type }) => type) ? read(retyped) : projection;
}
