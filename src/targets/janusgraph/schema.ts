import {
  EMPTY_SCHEMA,
  type ElementKind,
  type Ends,
  findLabel,
  type GraphSchema,
  type Index,
  labelsOf,
  named,
  type Property,
} from '../../graph/schema.js';
import { ID_PROPERTY } from '../../graph/tables.js';
import { parseType, typeName } from '../../graph/types.js';
import { refuseAll, required } from '../../support/errors.js';
import type { Reporter } from '../../support/reporter.js';
import { DEFAULT_LABEL, RENAME } from './capabilities.js';
import type { Driver, Facts } from './driver.js';
import type { Datum } from './wire.js';

/** How long every instance of the graph has to learn of a new index. */
const REGISTER_MS = 120_000;

const ID_INDEX: Index = { kind: 'composite', name: `by${ID_PROPERTY}`, properties: [ID_PROPERTY] };

interface StoredLabel {
  readonly name: string;
  readonly properties: readonly string[];
}

export interface StoredIndex extends Index {
  readonly backend?: string;
  /** One for each key. */
  readonly states: readonly string[];
}

/** A label lists the keys that were mapped to it, but its elements may have others. */
export interface StoredSchema {
  readonly keys: readonly { name: string; type: string; isGeo: boolean }[];
  readonly vertices: readonly StoredLabel[];
  readonly edges: readonly (StoredLabel & { readonly ends: readonly Ends[] })[];
  readonly indexes: readonly StoredIndex[];
}

type Survey = Record<'vertices' | 'edges', readonly StoredLabel[]>;

export const namesOf = (items: readonly { readonly name: string }[]): string[] =>
  items.map(({ name }) => name);

export function storedIndex({ indexes }: StoredSchema, { name, label }: Index): StoredIndex | undefined {
  return indexes.find((index) => index.name === name && index.label === label);
}

function conflicts(stored: StoredSchema, wanted: GraphSchema): string[] {
  const outline = ({ kind, properties }: Index): string => `${kind} on ${properties.toSorted().join(', ')}`;
  return [
    ...namesOf(wanted.edges).flatMap((name) =>
      named(stored.keys, name)
        ? `the edge label "${name}" has the name of a property of the graph. Choose another.`
        : [],
    ),
    ...labelsOf(wanted)
      .flatMap(({ label }) => namesOf(label.properties))
      .flatMap((name) =>
        named(stored.edges, name)
          ? `the property "${name}" has the name of an edge label of the graph. ${RENAME}`
          : [],
      ),
    ...wanted.indexes.flatMap((index) => {
      const other = storedIndex(stored, index);
      return other && outline(other) !== outline(index)
        ? `the index "${index.name}" is ${outline(index)} here, but ${outline(other)} in the graph. Give it a new name.`
        : [];
    }),
  ];
}

/** What the elements of the wanted labels may have, without looking at any. */
function guess(stored: StoredSchema, only: GraphSchema): Survey {
  const keys = namesOf(stored.keys);
  const ofKind = (
    kind: ElementKind,
    held: readonly StoredLabel[],
    wanted: GraphSchema['vertices'],
  ): StoredLabel[] =>
    wanted.flatMap(({ name, properties }) => {
      const existing = namesOf(properties).filter((property) => keys.includes(property));
      // A label that is still to be made is given too if its keys exist, since their types bind it.
      if (!named(held, name) && !(kind === 'vertex' && name === DEFAULT_LABEL) && existing.length === 0)
        return [];
      return { name, properties: properties.length === 0 ? keys : existing };
    });
  return {
    vertices: ofKind('vertex', stored.vertices, only.vertices),
    edges: ofKind('edge', stored.edges, only.edges),
  };
}

export async function describe(driver: Driver, address: string, only?: GraphSchema): Promise<GraphSchema> {
  const stored = await driver.callIfExists<StoredSchema>('schema.read', {});
  if (!stored) return EMPTY_SCHEMA;
  if (only) refuseAll(`${address} cannot hold this schema:`, conflicts(stored, only));
  const seen = only
    ? guess(stored, only)
    : await driver.call<Survey>('reading.survey', { edgeLabels: namesOf(stored.edges) }, { isLong: true });
  const propertiesOf = (...labels: (StoredLabel | undefined)[]): Property[] =>
    stored.keys
      .filter(({ name }) => name !== ID_PROPERTY && labels.some((label) => label?.properties.includes(name)))
      .map(({ name, type, isGeo }) => ({
        name,
        type: required(parseType(type), type),
        ...(isGeo && { meaning: 'geo' as const }),
      }));
  const labels = (list: keyof Survey): GraphSchema['vertices'] =>
    [...new Set(namesOf([...stored[list], ...seen[list]]))].sort().map((name) => ({
      name,
      properties: propertiesOf(named<StoredLabel>(stored[list], name), named(seen[list], name)),
    }));
  return {
    vertices: labels('vertices'),
    edges: labels('edges').map((label) => ({ ...label, ends: named(stored.edges, label.name)?.ends ?? [] })),
    indexes: stored.indexes
      .filter(({ name }) => name !== ID_INDEX.name)
      .map(({ kind, name, properties, label }) => ({ kind, name, properties, ...(label && { label }) })),
  };
}

function withIdProperty(schema: GraphSchema): GraphSchema {
  if (schema.vertices.length === 0) return schema;
  const id: Property = { name: ID_PROPERTY, type: 'long' };
  return {
    vertices: schema.vertices.map((label) => ({ ...label, properties: [...label.properties, id] })),
    edges: schema.edges,
    indexes: [...schema.indexes, ID_INDEX],
  };
}

/** The search backend of new mixed indexes: the one that the config names, or else the graph's first. */
function chooseSearch(
  { searches }: Facts,
  wanted: string | undefined,
  reporter: Reporter,
): string | undefined {
  const chosen = (named(searches, wanted ?? '') ?? searches[0])?.name;
  if (wanted !== undefined && chosen !== wanted)
    reporter.notice(
      `The graph has no index backend "${wanted}" (janusgraph.indexBackend.name), so mixed indexes use its "${chosen}".`,
    );
  return chosen;
}

export async function applySchema(
  driver: Driver,
  own: GraphSchema,
  searchName: string | undefined,
  reporter: Reporter,
): Promise<void> {
  const server = await driver.choose();
  const call = <T>(op: string, args: Record<string, Datum> = {}): Promise<T> =>
    driver.call(op, args, { server, isLong: true });
  const facts = await call<Facts>('graphs.create', {
    needsSearch: own.indexes.some(({ kind }) => kind === 'mixed'),
  });
  driver.facts = facts;
  const schema = facts.takesIds ? own : withIdProperty(own);
  const before = await call<StoredSchema>('schema.read');
  const added = schema.indexes.filter((index) => !storedIndex(before, index));
  const toDatum = (kind: ElementKind, name: string): Record<string, Datum> => ({
    name,
    properties: findLabel(schema, kind, name)?.properties.map(({ name, type }) => ({
      name,
      type: typeName(type),
    })),
  });
  await call('schema.extend', {
    vertices: schema.vertices.map(({ name }) => toDatum('vertex', name)),
    edges: schema.edges.map(({ name, ends }) => ({
      ...toDatum('edge', name),
      ends: ends.map(({ from, to }) => ({ from, to })),
    })),
    indexes: added.map((index) => ({ ...index })),
    search: added.some(({ kind }) => kind === 'mixed')
      ? chooseSearch(facts, searchName, reporter)
      : undefined,
  });
  const after = added.length > 0 ? await call<StoredSchema>('schema.read') : before;
  for (const index of schema.indexes) {
    if (!storedIndex(after, index)?.states.some((state) => state === 'INSTALLED' || state === 'REGISTERED'))
      continue;
    reporter.notice(`Building the index "${index.name}" over what the graph already holds.`);
    await call('schema.enable', { index: { ...index }, isNew: added.includes(index), millis: REGISTER_MS });
  }
}
