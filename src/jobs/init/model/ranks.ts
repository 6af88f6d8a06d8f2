import { SQL } from '../../../support/sql.js';
import type { Keys } from '../table.js';
import { hasWord, SEQUENCE_WORDS } from '../words.js';
import { rowKey } from './entry.js';
import { type Evidence, tupleOf } from './evidence.js';
import { type Field, isFull, isIdLike, namesOf, saysId } from './fields.js';
import type { LabelColumn } from './label-columns.js';
import type { EdgeRole } from './roles.js';

/** The keys that keep apart different rows between the same two vertices. */
export async function rankOf(
  evidence: Evidence,
  { table, ends, key }: EdgeRole,
  label: LabelColumn | undefined,
): Promise<Keys> {
  const used = ends.flatMap(({ fields }) => fields);
  const identity = [...used, ...(label?.isUsed ? [label.field] : [])];
  const rest = table.names.filter((name) => !namesOf(identity).includes(name));
  const hasEnds = SQL`${tupleOf(used)} IS NOT NULL`;
  const declared = evidence
    .columnsOf(table)
    .filter(({ name }) => table.declared?.key.includes(name) && rest.includes(name));
  if (rest.length === 0 || (table.declared?.key.length && declared.length === 0)) return {};
  if (declared.length === 1) return { rank: declared[0]?.name };
  if (key && isFull(key) && key.distinct === table.rows) return { rank: key.name };
  if (!table.isPartial && declared.length === 0) {
    if (await evidence.identify(identity, hasEnds)) return {};
    const isLikely = (field: Field): number =>
      Number(saysId(field) || !isIdLike(field) || hasWord(field.words, SEQUENCE_WORDS));
    const options = evidence
      .columnsOf(table)
      .filter(
        (field) =>
          rest.includes(field.name) &&
          isFull(field) &&
          (isIdLike(field) || field.type === 'date' || field.type === 'timestamp'),
      )
      .sort((a, b) => isLikely(b) - isLikely(a));
    for (const option of options.slice(0, 8))
      if (await evidence.identify([...identity, option], hasEnds)) return { rank: option.name };
  }
  const hash = rowKey(table, declared.length > 0 ? namesOf(declared) : rest);
  return { newCols: [hash], rank: hash.name };
}
