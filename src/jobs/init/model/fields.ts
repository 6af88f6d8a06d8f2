import type { DataType } from '../../../graph/types.js';
import type { Sql } from '../../../support/sql.js';
import type { Table } from '../table.js';
import { hasWord, ID_WORDS, NAME_WORDS, nounOf, SURE_ID_WORDS, VERTEX_NOUNS, wordsOf } from '../words.js';

/** Values of a table that may identify something: a column, a part of a struct, or the items of a list. */
export interface FieldSource {
  readonly table: Table;
  /** The place of its column. */
  readonly place: number;
  /** Its name in the config. */
  readonly name: string;
  /** Its name in messages and labels. */
  readonly title: string;
  /** None where the table has no names. */
  readonly words: readonly string[];
  readonly type: DataType;
  /** Its value as text. That of a list gives a row for each item. */
  readonly value: Sql;
  /** For items, the `each` key that gives them. */
  readonly each?: Readonly<Record<string, string>>;
  /** For a part of a struct, all its parts. */
  readonly struct?: { readonly path: string; readonly parts: readonly string[] };
}

export interface Field extends FieldSource {
  readonly id: number;
  /** Only integers and short texts identify things. */
  readonly kind: 'integer' | 'text' | 'other';
  /** How many values it has, and how many different ones. */
  readonly filled: number;
  readonly distinct: number;
  /** Of integers. */
  readonly least: number;
  readonly most: number;
  /** The mean length of its values. */
  readonly length: number;
  /** Its values are all digits. */
  readonly isDigits: boolean;
}

export const namesOf = (fields: readonly Field[]): string[] => fields.map(({ name }) => name);
export const isColumn = ({ each, struct }: FieldSource): boolean => !each && !struct;
export const isIdLike = ({ kind }: Field): boolean => kind !== 'other';
export const isFull = ({ filled, table }: Field): boolean => filled === table.rows;
export const isUnique = ({ filled, distinct }: Field): boolean => filled > 0 && distinct === filled;

const isIdWord = (word: string | undefined): boolean => ID_WORDS.has(word ?? '');
const withoutDigits = (words: readonly string[]): string[] => words.filter((word) => !/^\d/.test(word));

/** Whether its name starts or ends with one of these words, as `customer_id` and `id_customer` do. */
export function saysId({ words }: FieldSource, among = ID_WORDS): boolean {
  const [first = '', ...rest] = withoutDigits(words);
  return among.has(rest.at(-1) ?? first) || SURE_ID_WORDS.has(first);
}

/** The words that say what it identifies: `customer` of `customer_id`. */
export const stemOf = ({ words }: FieldSource): string[] =>
  withoutDigits(words).filter((word) => !isIdWord(word));

export const nounOfTable = ({ name }: Table): string => nounOf(wordsOf(name));

export const isVertexList = ({ name }: Table): boolean => hasWord(wordsOf(name), VERTEX_NOUNS);

/** `name`, `title`, `first_name`: what a thing is called. */
export const isName = ({ words, type }: FieldSource): boolean =>
  type === 'string' && hasWord(words.slice(-1), NAME_WORDS);
