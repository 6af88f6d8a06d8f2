import { Refusal } from '../../support/errors.js';

export const LIMITS = {
  /** Characters of a config with all that it includes. */
  text: 4 * 1024 * 1024,
  nesting: 100,
  includes: 1000,
  /** Values and characters that substitutions may produce. */
  expansion: 8 * 1024 * 1024,
} as const;

export interface Origin {
  /** A file's path, or the flag or variable that gave the value. */
  readonly source: string;
  readonly line?: number;
  /** What a relative path written here starts from. */
  readonly folder: string;
}

export interface Scalar {
  readonly kind: 'scalar';
  readonly origin: Origin;
  readonly text: string;
  /** Quoted text is never a number, a boolean or null. White space counts only between two other values. */
  readonly form: 'quoted' | 'bare' | 'space';
}

export interface ObjectNode {
  readonly kind: 'object';
  readonly origin: Origin;
  /** In the order written. A key may come several times. */
  readonly entries: (readonly [string, Node])[];
}

export interface ArrayNode {
  readonly kind: 'array';
  readonly origin: Origin;
  readonly items: readonly Node[];
}

export interface Substitution {
  readonly kind: 'substitution';
  readonly origin: Origin;
  readonly path: readonly string[];
  /** Where the file that holds it was included; looked up there first. */
  readonly prefix: readonly string[];
  readonly optional: boolean;
}

export interface Concatenation {
  readonly kind: 'concatenation';
  readonly origin: Origin;
  readonly parts: readonly Node[];
}

export type Node = Scalar | ObjectNode | ArrayNode | Substitution | Concatenation;

export function describeOrigin({ source, line }: Origin): string {
  return line === undefined ? source : `${source}, line ${line}`;
}

/** Messages never quote a value: it may be a password. */
export function syntaxError(origin: Origin, message: string): Refusal {
  return new Refusal(`${describeOrigin(origin)}: ${message}`);
}

/** The entry that sets `value` at a dotted path. */
export function entryAt(path: readonly string[], value: Node, origin: Origin): readonly [string, Node] {
  const [key = '', ...rest] = path;
  return [
    key,
    rest.reduceRight<Node>((inner, name) => ({ kind: 'object', origin, entries: [[name, inner]] }), value),
  ];
}
