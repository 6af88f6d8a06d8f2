import type { Table } from '../table.js';
import { compositeReferences } from './composite-references.js';
import { declaredReferences, namedColumns } from './declared-references.js';
import type { Evidence } from './evidence.js';
import type { Field } from './fields.js';
import { keyCandidates } from './keys.js';
import { findPair, type Pair } from './pairs.js';
import { ReferenceFinder } from './reference-finder.js';
import { byPlace, fieldsIn, type Reference } from './references.js';
import { typedReferences } from './typed-references.js';

/** A table with its references found. */
export interface Linked {
  readonly table: Table;
  readonly key: readonly Field[] | undefined;
  readonly pair: Pair | undefined;
  readonly references: readonly Reference[];
  readonly offered: readonly Reference[];
  /** Its database declares foreign keys, so nothing else is one. */
  readonly isDeclared: boolean;
}

/** Finds each table's key and references. */
export async function link(evidence: Evidence): Promise<Linked[]> {
  const { tables } = evidence;
  const isDeclared = (table: Table): boolean =>
    !!table.declared && tables.some(({ declared }) => declared && declared.foreignKeys.length > 0);
  const pairs = new Map<Table, Pair | undefined>();
  const keys = new Map<Table, readonly Field[] | undefined>();
  for (const table of tables) {
    const pair = await findPair(evidence, table);
    const single = keyCandidates(evidence, table).find((key) => !pair?.ends.includes(key));
    pairs.set(table, pair);
    keys.set(table, namedColumns(evidence, table, table.declared?.key ?? []) ?? (single && [single]));
  }
  const singles = new Map([...keys].map(([table, key]) => [table, key?.length === 1 ? key[0] : undefined]));
  const clues = { evidence, pairs, keys: singles };
  let finder = await ReferenceFinder.open(clues);
  const joining = tables.flatMap((table) => (!pairs.get(table) && finder.pairByValues(table)) || []);
  for (const pair of joining) {
    const { table } = pair.ends[0];
    pairs.set(table, pair);
    for (const map of [keys, singles]) map.delete(table);
  }
  if (joining.length > 0) finder = await ReferenceFinder.open(clues);
  const composites = await compositeReferences(clues);
  const linked: Linked[] = [];
  for (const table of tables) {
    const { references: singly, pair } = await finder.infer(table);
    const own = composites.filter(({ fields }) => fields[0].table === table);
    const isPart = ({ fields, targets }: Reference): boolean =>
      own.some(
        (whole) => whole.fields.includes(fields[0]) && whole.targets[0]?.[0].table === targets[0]?.[0].table,
      );
    const typed: Reference[] = [];
    for (const field of pair ? [] : evidence.columnsOf(table))
      typed.push(...(await typedReferences(clues, field)));
    const plain = singly.filter((one) => !isPart(one) && !fieldsIn(typed).includes(one.fields[0]));
    const inferred = [...plain, ...typed, ...own].sort(byPlace);
    const declared = declaredReferences(evidence, table).sort(byPlace);
    const undeclared = inferred
      .filter(({ fields, doubt }) => !doubt && !fieldsIn(declared).includes(fields[0]))
      .map((one) => ({ ...one, doubt: 'the database declares no such foreign key' }));
    const common = { table, key: keys.get(table), isDeclared: isDeclared(table) };
    const isPairDeclared = pair?.ends.every((end) => fieldsIn(declared).includes(end));
    linked.push(
      common.isDeclared
        ? { ...common, pair: isPairDeclared ? pair : undefined, references: declared, offered: undeclared }
        : { ...common, pair, references: inferred, offered: [] },
    );
  }
  return linked;
}
