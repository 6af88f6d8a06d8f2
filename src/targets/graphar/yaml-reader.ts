import { existsSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { parse } from 'yaml';
import * as z from 'zod';
import { named } from '../../graph/schema.js';
import { withUsableNames } from '../../graph/tables.js';
import { listOf, type PropertyType } from '../../graph/types.js';
import { uniqueBy } from '../../support/collections.js';
import { firstLineOf, Refusal, refuseAll, required } from '../../support/errors.js';
import { graphNameOf, isBelow } from './folder.js';
import {
  type AdjList,
  type EdgeInfo,
  FILE_TYPES,
  type GraphInfo,
  type Group,
  LABELS,
  ORIGIN,
  type PropertyInfo,
  titleOf,
  type VertexInfo,
  VID,
} from './info.js';
import { DATA_TYPES, OWN_MARK } from './yaml-writer.js';

const MAX_BYTES = 4 * 1024 * 1024;

function typeOf(written: string): PropertyType | undefined {
  // The Spark library's lists do not say what they hold.
  if (written === 'list' || written === 'array') return listOf('string');
  const inner = /^list<(.*)>$/.exec(written)?.[1];
  const scalar = [...DATA_TYPES].find(([, name]) => name === (inner ?? written))?.[0];
  return scalar && inner !== undefined ? listOf(scalar) : scalar;
}

// Every scalar is read as text, so that a property named 007 or no keeps its name.
const text = z.string({ error: 'is missing' }).min(1, 'is empty');
const flag = z.stringbool({ error: 'must be true or false' });
const size = text.regex(/^[1-9]\d{0,14}$/, 'must be a whole number above 0').transform(Number);
const listOfAny = <T extends z.ZodType>(item: T): z.ZodType<z.output<T>[]> =>
  z.preprocess((value) => (!value || value === 'null' || value === '~' ? [] : value), z.array(item));
const inner = z
  .string()
  .refine(
    (path) => !isAbsolute(path) && !path.includes('\0') && !path.split(/[/\\]/).includes('..'),
    "must stay inside the graph's folder",
  );
const version = text.regex(/^gar\/v1\b/, 'only gar/v1 is known').optional();
const fileType = text.toLowerCase().pipe(z.enum(FILE_TYPES));

const property = z.object({
  name: text,
  data_type: text.refine((name) => typeOf(name) !== undefined, {
    error: ({ input }) =>
      `"${String(input)}" is none of ${[...DATA_TYPES.values()].join(', ')} or a list<…> of them`,
  }),
  is_primary: flag.default(false),
  is_nullable: flag.default(true),
  cardinality: z.enum(['single', 'list', 'set']).default('single'),
});

const groups = listOfAny(
  z.object({ prefix: inner.optional(), file_type: fileType, properties: z.array(property).min(1) }),
).refine((all) => {
  const names = all.flatMap(({ properties }) => properties.map(({ name }) => name));
  return new Set(names).size === names.length;
}, 'must name each property once');

/** Up to version 0.12, a type was called a label. */
const withNewKeys = <T extends z.ZodType>(schema: T): z.ZodType<z.output<T>> =>
  z.preprocess((value) => {
    if (typeof value !== 'object' || value === null) return value;
    const entries = Object.entries(value).map(([key, item]) => [
      key.replace(/label$/, 'type'),
      item as unknown,
    ]);
    return { ...Object.fromEntries(entries), ...value } as unknown;
  }, schema);

const common = { chunk_size: size, prefix: inner.optional(), property_groups: groups, version };

const vertexFile = withNewKeys(z.object({ ...common, type: text, labels: listOfAny(text) }));

const edgeFile = withNewKeys(
  z.object({
    ...common,
    src_type: text,
    edge_type: text,
    dst_type: text,
    src_chunk_size: size,
    dst_chunk_size: size,
    directed: flag.default(false),
    adj_lists: z
      .array(
        z.object({
          ordered: flag,
          aligned_by: z.enum(['src', 'dst']),
          prefix: inner.optional(),
          file_type: fileType,
          property_groups: groups,
        }),
      )
      .min(1),
  }),
);

const graphFile = z.object({
  name: z.string().optional(),
  prefix: z.string().optional(),
  vertices: listOfAny(inner),
  edges: listOfAny(inner),
  labels: listOfAny(text),
  extra_info: listOfAny(z.object({ key: z.string(), value: z.string() })),
  version,
  chunk_size: z.never({ error: "belongs in a type's file. Give the path of the graph file" }).optional(),
});

async function readYaml<T>(path: string, schema: z.ZodType<T>): Promise<T & { isOurs: boolean }> {
  let content: string;
  let value: unknown;
  try {
    const found = await stat(path);
    if (!found.isFile() || found.size > MAX_BYTES) throw new Error('it is no file of at most 4 MiB');
    content = await readFile(path, 'utf8');
    value = parse(content, { schema: 'failsafe', logLevel: 'error' });
  } catch (error) {
    throw new Refusal(`Cannot read ${path}: ${firstLineOf(error)}`);
  }
  const { data, error } = schema.safeParse(value);
  refuseAll(
    `${path} is not valid GraphAr:`,
    (error?.issues ?? []).map((issue) => `${issue.path.join('.') || 'the file'}: ${issue.message}`),
  );
  return { ...required(data, path), isOurs: content.startsWith(OWN_MARK) };
}

/** A default prefix is made of names, which can lead anywhere. */
function prefixOf(path: string, written: string | undefined, names: readonly string[]): string {
  const prefix = written || `${names.join('_')}/`;
  if (inner.safeParse(prefix).success) return prefix;
  throw new Refusal(
    `${path} is not valid GraphAr: the prefix "${prefix}" must stay inside the graph's folder.`,
  );
}

function groupsFrom(
  path: string,
  written: z.output<typeof groups>,
  vertex?: { labels: readonly string[] },
): Group[] {
  const taken = vertex && vertex.labels.length > 0 ? [LABELS.name] : [];
  const all = written.flatMap(({ properties }) => properties);
  const [vid, origin] = [named(all, VID.name), named(all, ORIGIN.name)];
  // Someone else may have a property of that name. Ours is a long that every vertex without an origin has.
  const own =
    vertex && vid?.data_type === 'int64' && (origin || vid.is_primary || !vid.is_nullable)
      ? [vid, origin]
      : [];
  const others = all.filter((one) => !own.includes(one));
  const usable = withUsableNames({
    name: path,
    properties: [...taken, ...others.map(({ name }) => name)].map((name) => ({
      name,
      type: 'string' as const,
    })),
  }).properties.slice(taken.length);
  const toInfo = (one: z.output<typeof property>): PropertyInfo => {
    const type = required(typeOf(one.data_type), 'the type');
    const cardinality =
      one.cardinality !== 'single' && typeof type === 'string' ? one.cardinality : undefined;
    return {
      name: usable[others.indexOf(one)]?.name ?? one.name,
      stored: one.name,
      type: cardinality && typeof type === 'string' ? listOf(type) : type,
      isPrimary: one.is_primary,
      isNullable: one.is_nullable && !one.is_primary,
      cardinality,
    };
  };
  return written.map(({ prefix, file_type, properties }) => ({
    prefix: prefixOf(
      path,
      prefix,
      properties.map(({ name }) => name),
    ),
    fileType: file_type,
    properties: properties.map(toInfo),
  }));
}

async function readVertexInfo(folder: string, file: string): Promise<VertexInfo> {
  const path = join(folder, file);
  const yaml = await readYaml(path, vertexFile);
  return {
    name: yaml.type,
    file,
    prefix: prefixOf(path, yaml.prefix, [yaml.type]),
    chunkSize: yaml.chunk_size,
    isOurs: yaml.isOurs,
    groups: groupsFrom(path, yaml.property_groups, yaml),
    labels: yaml.labels,
  };
}

async function readEdgeInfo(folder: string, file: string): Promise<EdgeInfo> {
  const path = join(folder, file);
  const yaml = await readYaml(path, edgeFile);
  const lists = yaml.adj_lists.map((list): AdjList => {
    const kind =
      `${list.ordered ? '' : 'un'}ordered_by_${list.aligned_by === 'src' ? 'source' : 'dest'}` as const;
    const written = yaml.property_groups.length > 0 ? yaml.property_groups : list.property_groups;
    return {
      kind,
      prefix: list.prefix || `${kind}/`,
      fileType: list.file_type,
      groups: groupsFrom(path, written),
    };
  });
  const width = (list: AdjList): number => list.groups.flatMap(({ properties }) => properties).length;
  const [first, ...rest] = uniqueBy(lists, ({ kind }) => kind).sort((a, b) => width(b) - width(a));
  return {
    name: yaml.edge_type,
    ends: { from: yaml.src_type, to: yaml.dst_type },
    file,
    prefix: prefixOf(path, yaml.prefix, [yaml.src_type, yaml.edge_type, yaml.dst_type]),
    chunkSize: yaml.chunk_size,
    isOurs: yaml.isOurs,
    srcChunkSize: yaml.src_chunk_size,
    dstChunkSize: yaml.dst_chunk_size,
    isDirected: yaml.directed,
    adjLists: [required(first, 'a list'), ...rest],
  };
}

/** A `prefix` often names the place where the graph was first written, so data beside the graph file wins over it. */
function rootOf(file: string, prefix: string | undefined, vertices: readonly VertexInfo[]): string {
  const folder = dirname(file);
  const hasData = (root: string): boolean => vertices.some((info) => existsSync(join(root, info.prefix)));
  const given = resolve(folder, (prefix ?? '').replace(/^file:(\/\/)?/, ''));
  if (isBelow(folder, given) && hasData(given)) return given;
  if (given === folder || vertices.length === 0 || hasData(folder)) return folder;
  if (hasData(given)) return given;
  throw new Refusal(
    `The data of ${file} is neither beside it nor in a local folder at its prefix, ${prefix}. Copy the data beside the graph file.`,
  );
}

export function emptyGraph(file: string): GraphInfo {
  return {
    file,
    root: dirname(file),
    name: graphNameOf(file),
    vertices: [],
    edges: [],
    labels: [],
    extraInfo: [],
  };
}

export async function readGraphInfo(file: string): Promise<GraphInfo> {
  if (!existsSync(file)) return emptyGraph(file);
  const yaml = await readYaml(file, graphFile);
  const [vertices, edges]: [VertexInfo[], EdgeInfo[]] = [[], []];
  for (const name of yaml.vertices) vertices.push(await readVertexInfo(dirname(file), name));
  for (const name of yaml.edges) edges.push(await readEdgeInfo(dirname(file), name));
  const titles = [...vertices, ...edges].map(titleOf);
  refuseAll(`${file} is not valid GraphAr:`, [
    ...titles.filter((title, i) => titles.indexOf(title) < i).map((title) => `it lists ${title} twice.`),
    ...edges.flatMap((info) =>
      [info.ends.from, info.ends.to]
        .filter((end) => !named(vertices, end))
        .map((end) => `it lists ${titleOf(info)}, but no vertex type "${end}".`),
    ),
  ]);
  return {
    file,
    root: rootOf(file, yaml.prefix, vertices),
    name: yaml.name || graphNameOf(file),
    vertices,
    edges,
    labels: yaml.labels,
    extraInfo: yaml.extra_info,
  };
}
