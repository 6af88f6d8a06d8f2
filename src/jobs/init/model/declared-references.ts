import { sameName } from '../../../support/text.js';
import type { Table } from '../table.js';
import type { Evidence } from './evidence.js';
import type { Field } from './fields.js';
import type { Reference } from './references.js';

export function namedColumns(
  evidence: Evidence,
  table: Table,
  names: readonly string[],
): [Field, ...Field[]] | undefined {
  const [first, ...rest] = names.flatMap(
    (name) => evidence.columnsOf(table).find((field) => sameName(field.name, name)) ?? [],
  );
  return first && rest.length === names.length - 1 ? [first, ...rest] : undefined;
}

/** A database's foreign keys, of those whose table was read. */
export function declaredReferences(evidence: Evidence, table: Table): Reference[] {
  return (table.declared?.foreignKeys ?? []).flatMap(({ columns, table: id, key }) => {
    const target = evidence.tables.find(({ declared }) => declared?.id === id);
    const fields = namedColumns(evidence, table, columns);
    const there = target && namedColumns(evidence, target, key);
    return fields && there ? [{ fields, targets: [there] }] : [];
  });
}
