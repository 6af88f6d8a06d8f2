import * as z from 'zod';
import { count, name, path } from '../fields.js';
import type { TargetBlock } from './block.js';

export const ADJ_LISTS = [
  'ordered_by_source',
  'ordered_by_dest',
  'unordered_by_source',
  'unordered_by_dest',
] as const;

const isDistinct = (names: readonly string[]): boolean => new Set(names).size === names.length;

const schema = z.object({
  path: path().optional().describe("The graph's folder, or its graph file."),
  fileType: z
    .enum(['parquet', 'csv'])
    .optional()
    .describe('Format of new chunks. Default: `csv` in a graph that is all CSV, else `parquet`.'),
  adjLists: z
    .array(z.enum(ADJ_LISTS))
    .min(1)
    .refine(isDistinct, 'must name each list once')
    .default(['ordered_by_source'])
    .describe('The adjacency lists of a new edge type. Each is a full copy of its edges.'),
  vertexChunkSize: count().default(262_144).describe('Vertices in each chunk of a new vertex type.'),
  edgeChunkSize: count().default(4_194_304).describe('Edges in each chunk of a new edge type.'),
  propertyGroups: z
    .record(
      z.string(),
      z
        .array(z.array(name()).min(1))
        .refine((groups) => isDistinct(groups.flat()), 'must name each property once'),
    )
    .default({})
    .describe(
      'For a label, the properties that share files, such as `person = [[id], [name, age]]`. The rest form one more group.',
    ),
});

export type GraphArSettings = z.output<typeof schema>;

export const graphar: TargetBlock<GraphArSettings> = {
  schema,
  atPath: (settings, path) => ({ ...settings, path }),
};
