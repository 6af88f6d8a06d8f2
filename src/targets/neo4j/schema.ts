import { createHash } from 'node:crypto';
import { type GraphSchema, type Index, named, partsOf, type VertexLabel } from '../../graph/schema.js';
import { ID_PROPERTY } from '../../graph/tables.js';
import { isFloating } from '../../graph/types.js';
import { firstLineOf } from '../../support/errors.js';
import type { Reporter } from '../../support/reporter.js';
import { TargetError } from '../contract/errors.js';
import type { Driver } from './driver.js';
import { hasCode, overfullIndex } from './failures.js';
import { labelled, propertyOf, quoteName } from './statements.js';

/** An index as the server has it. A uniqueness constraint is an index of the same name. */
export interface StoredIndex {
  readonly name: string;
  readonly type: string;
  readonly isOnEdges: boolean;
  readonly labels: readonly string[];
  readonly properties: readonly string[];
  readonly isUnique: boolean;
}

type Listed = StoredIndex & { readonly state: string; readonly failure: string };

const KEY_PREFIX = 'grafink_key_';

export async function listIndexes(driver: Driver): Promise<Listed[]> {
  const rows = await driver.rows<[Listed]>(
    `SHOW INDEXES YIELD name, type, entityType, labelsOrTypes, properties, owningConstraint, state, failureMessage
     WHERE type <> 'LOOKUP'
     RETURN { name: name, type: type, isOnEdges: entityType <> 'NODE', labels: labelsOrTypes,
       properties: properties,
       isUnique: owningConstraint IS NOT NULL, state: state, failure: failureMessage }`,
  );
  return rows.map(([index]) => index);
}

function coverSame(a: StoredIndex, b: StoredIndex): boolean {
  const cover = ({ type, isOnEdges, labels, properties }: StoredIndex): string =>
    JSON.stringify([type, isOnEdges, labels.toSorted(), properties]);
  return cover(a) === cover(b);
}

function rangeIndex(name: string, label: string, properties: readonly string[]): StoredIndex {
  return { name, type: 'RANGE', isOnEdges: false, labels: [label], properties, isUnique: false };
}

function constraint(prefix: string, label: string, properties: readonly string[]): StoredIndex {
  return { ...rangeIndex(prefix + label.replace(/[^\p{L}\p{N}]/gu, '_'), label, properties), isUnique: true };
}

/** A constraint on the key, where it can refuse none of our own rows. */
function keyConstraint({ name, key = [], properties }: VertexLabel, schema: GraphSchema): StoredIndex[] {
  // The two zeros are different keys of ours, but equal in Neo4j.
  const isStored =
    key.length > 0 && key.every((part) => named(properties, part.name) && !isFloating(part.type));
  const sharers = schema.vertices.filter((other) => partsOf(other.name).includes(name));
  const names = key.map((part) => part.name);
  return isStored && sharers.length === 1 ? [constraint(KEY_PREFIX, name, names)] : [];
}

/** A mixed index answers both text searches and ranges. In Neo4j those are two kinds. */
function mixedIndexes({ name, properties }: Index, labels: readonly VertexLabel[]): StoredIndex[] {
  const uses = properties.flatMap((property) =>
    labels.flatMap((label) => {
      const type = named(label.properties, property)?.type;
      return type ? partsOf(label.name).map((part) => ({ property, part, isText: type === 'string' })) : [];
    }),
  );
  const texts = uses.filter(({ isText }) => isText);
  const fullText: StoredIndex = {
    name,
    type: 'FULLTEXT',
    isOnEdges: false,
    labels: [...new Set(texts.map(({ part }) => part))],
    properties: [...new Set(texts.map(({ property }) => property))],
    isUnique: false,
  };
  return [
    ...(texts.length > 0 ? [fullText] : []),
    ...uses
      .filter(({ isText }) => !isText)
      .map(({ property, part }) => rangeIndex(`${name}_${part}_${property}`, part, [property])),
  ];
}

function declaredIndexes(index: Index, { vertices }: GraphSchema): StoredIndex[] {
  const { kind, name, properties, label = '' } = index;
  if (kind === 'edge') return [{ ...rangeIndex(name, label, properties), isOnEdges: true }];
  if (kind === 'mixed') return mixedIndexes(index, vertices);
  return vertices
    .filter((vertex) => properties.every((property) => named(vertex.properties, property)))
    .flatMap((vertex) => partsOf(vertex.name).map((part) => rangeIndex(`${name}_${part}`, part, properties)));
}

function creation({ name, type, isOnEdges, labels, properties, isUnique }: StoredIndex): string {
  const element = `x:${labels.map(quoteName).join('|')}`;
  const place = `${quoteName(name)} IF NOT EXISTS FOR ${isOnEdges ? `()-[${element}]-()` : `(${element})`}`;
  const list = properties.map((property) => propertyOf('x', property)).join(', ');
  if (isUnique) return `CREATE CONSTRAINT ${place} REQUIRE (${list}) IS UNIQUE`;
  return `CREATE ${type} INDEX ${place} ON ${type === 'FULLTEXT' ? `EACH [${list}]` : `(${list})`}`;
}

/** Someone else's nodes may break a constraint on the key, and their programs may count on there being none. */
async function isInUse(driver: Driver, { labels }: StoredIndex): Promise<boolean> {
  return (await driver.rows(`MATCH (${labelled('n', labels)}) RETURN 1 LIMIT 1`)).length > 0;
}

async function awaitOnline(driver: Driver, wanted: readonly StoredIndex[]): Promise<void> {
  await driver.waitUntil('its indexes to be built', async () => {
    const ours = (await listIndexes(driver)).filter((index) => wanted.some((one) => coverSame(one, index)));
    const failed = ours.find(({ state }) => state === 'FAILED');
    if (!failed) return ours.every(({ state }) => state === 'ONLINE');
    throw new TargetError(
      'final',
      `${driver.address} could not build the index "${failed.name}": ` +
        `${failed.failure.split('\n', 1)[0]}\nDrop it there, ` +
        'and take it out of job.schema.index or mend the values.',
    );
  });
}

async function create(
  driver: Driver,
  index: StoredIndex,
  present: readonly StoredIndex[],
): Promise<StoredIndex> {
  // IF NOT EXISTS would take any index of this name for ours.
  const mark = createHash('sha256').update(creation(index)).digest('hex').slice(0, 8);
  const isTaken = present.some((other) => other.name === index.name && !coverSame(index, other));
  const created = isTaken ? { ...index, name: `${index.name}_${mark}` } : index;
  await driver.rows(creation(created));
  return created;
}

/** Creates the constraints and indexes that are missing, under whatever name, and waits until all can be used. */
export async function applySchema(driver: Driver, schema: GraphSchema): Promise<void> {
  const parts = new Set(schema.vertices.flatMap(({ name }) => partsOf(name)));
  const keys = schema.vertices.flatMap((label) => keyConstraint(label, schema));
  const wanted = [
    ...[...parts].map((part) => constraint('grafink_id_', part, [ID_PROPERTY])),
    ...keys,
    ...schema.indexes.flatMap((index) => declaredIndexes(index, schema)),
  ];
  const present: StoredIndex[] = await listIndexes(driver);
  for (const index of wanted) {
    const isKey = keys.includes(index);
    // A plain index on our id is no substitute, and the server will say that it is in the way.
    const serves = (other: StoredIndex): boolean =>
      coverSame(index, other) && (other.isUnique || !index.isUnique || isKey);
    if (present.some(serves) || (isKey && (await isInUse(driver, index)))) continue;
    present.push(await create(driver, index, present));
  }
  await awaitOnline(driver, wanted);
}

/** `applySchema` constrains the key only of a label without nodes. After an import, it is enough that all its nodes are ours. */
export async function constrainImportedKeys(
  driver: Driver,
  schema: GraphSchema,
  reporter: Reporter,
): Promise<void> {
  const present: StoredIndex[] = await listIndexes(driver);
  for (const index of schema.vertices.flatMap((label) => keyConstraint(label, schema))) {
    if (present.some((other) => coverSame(index, other))) continue;
    const others = `MATCH (${labelled('n', index.labels)}) WHERE ${propertyOf('n', ID_PROPERTY)} IS NULL RETURN 1 LIMIT 1`;
    if ((await driver.rows(others)).length > 0) continue;
    try {
      present.push(await create(driver, index, present));
    } catch (error) {
      if (
        !(error instanceof TargetError) ||
        !(error.kind === 'row' || hasCode(error, 'ConstraintCreationFailed'))
      )
        throw error;
      reporter.notice(`The key of "${index.labels.join(':')}" gets no constraint. ${firstLineOf(error)}`);
    }
  }
}

/** Drops our constraint on a label's key if `error` says that a key is too long for it, and returns its name. */
export async function dropOverfullKey(driver: Driver, error: unknown): Promise<string | undefined> {
  const name = error instanceof TargetError ? overfullIndex(error.message) : undefined;
  if (!name?.startsWith(KEY_PREFIX)) return undefined;
  await driver.rows(`DROP CONSTRAINT ${quoteName(name)} IF EXISTS`);
  return name;
}

/** Drops our constraint on a label's key, so that the label can be loaded with another. */
export async function dropKey(driver: Driver, label: string): Promise<void> {
  for (const { name, labels } of await listIndexes(driver))
    if (name.startsWith(KEY_PREFIX) && labels[0] === label)
      await driver.rows(`DROP CONSTRAINT ${quoteName(name)} IF EXISTS`);
}
