import {
  asPropertyType,
  type DataType,
  isDecimal,
  isFloating,
  isInteger,
  isList,
  isNumeric,
  listOf,
  type PropertyType,
  sameType,
  widerNumber,
} from '../graph/types.js';
import type { Dialect } from '../sql/dialect.js';
import type { Typed } from '../sql/expression.js';
import type { FileColumn } from './opened-file.js';

/** The type for a column that files give in two types; undefined if they conflict. */
export function commonType(a: DataType, b: DataType): DataType | undefined {
  if (sameType(a, b) || b === 'null') return a;
  if (a === 'null') return b;
  if ([a, b].every((type) => type === 'date' || type === 'timestamp')) return 'timestamp';
  if (!isList(a) || !isList(b)) return widerNumber(a, b);
  const element = commonType(a.element, b.element);
  return element && listOf(element);
}

export function commonTypeOf(types: readonly DataType[]): DataType | undefined {
  return types.reduce<DataType | undefined>((all, type) => all && commonType(all, type), 'null');
}

/** The column as a property: a nested value that no property type holds is its JSON text. */
export function flattened(dialect: Dialect, column: FileColumn): Typed {
  if (column.type === 'null' || asPropertyType(column.type)) return { sql: column.sql, type: column.type };
  return { sql: column.json ?? dialect.toText(column), type: 'string' };
}

function sparkCast(dialect: Dialect, value: Typed, type: DataType): Typed {
  return dialect.compile({ kind: 'cast', operand: { kind: 'column', path: ['x'] }, type }, () => value);
}

/**
 * A value in the type that it must have, and the condition under which that would change it. Only with `isDeclared`,
 * when the user asked for the type, do text and other types convert, and a double round to a float.
 */
export function conform(
  dialect: Dialect,
  value: Typed,
  type: PropertyType,
  isDeclared: boolean,
): { sql: string; isLossy?: string } {
  if (sameType(value.type, type)) return { sql: value.sql };
  const nothing = dialect.cast('NULL', type);
  if (value.type === 'null') return { sql: nothing };
  if (isDeclared && type === 'string') {
    return { sql: value.type === 'binary' ? sparkCast(dialect, value, type).sql : dialect.toText(value) };
  }
  if (isDeclared && value.type === 'string') {
    const sql = dialect.fromText(value.sql, type);
    const isExact =
      isInteger(type) || isDecimal(type)
        ? ` OR ${dialect.fromText(value.sql, 'double')} <> ${sparkCast(dialect, { sql, type }, 'double').sql}`
        : '';
    return { sql, isLossy: `${value.sql} IS NOT NULL AND (${sql} IS NULL${isExact})` };
  }
  if (commonType(value.type, type) === undefined)
    return { sql: nothing, isLossy: `${value.sql} IS NOT NULL` };
  const converted = sparkCast(dialect, value, type);
  if (isDeclared && isFloating(type) && isNumeric(value.type)) return { sql: converted.sql };
  return {
    sql: converted.sql,
    isLossy: `${sparkCast(dialect, converted, value.type).sql} IS DISTINCT FROM ${value.sql}`,
  };
}
