import * as z from 'zod';
import { csv } from './csv.js';
import { name, path, bindings, typ } from './fields.js';
import { FORMAT_NAMES } from './formats.js';
import { originKeys } from './origin.js';

/** What the dated reader and the plain tables have in common. */
const sourceKeys = {
  format: z.enum(FORMAT_NAMES).optional().describe("Default: detected from each file's content and name."),
  csv: csv.prefault({}),
  at: name()
    .optional()
    .describe(
      'The array of rows inside a JSON document, such as `data.films`, the members of an object, as `films.*`, or the sheet of a workbook.',
    ),
  types: z.record(z.string(), typ()).default({}).describe('Types of columns, by name. Default: detected.'),
  keepColsRenamed: z
    .array(
      z.object({
        f: name().describe('A column, or a dotted path into its structs.'),
        t: name().describe('The name it gets.'),
      }),
    )
    .default([]),
  newCols: z
    .array(
      z.object({
        name: name().describe("The new column's name."),
        expr: name().describe(
          'Spark SQL over source, renamed and earlier new columns. It may end in `as name`.',
        ),
      }),
    )
    .default([]),
  where: name().optional().describe('Spark SQL. Rows for which it is not true count as filtered.'),
};

export const reader = z.object({
  basePath: path().describe('The folder that holds `year=YYYY/month=MM/day=DD/`.'),
  keepCols: z
    .array(name())
    .default([])
    .describe('Columns to keep. With none here or in `keepColsRenamed`, all are kept.'),
  ...sourceKeys,
});

const tableKeys = {
  label: z
    .union([name(), z.object({ column: name() })], 'must be a name, or { column = name }')
    .describe('The label that the rows get, or `{ column = name }` for the column that holds it.'),
  ...originKeys,
  properties: z
    .array(name())
    .optional()
    .describe("The columns that become properties. Default: all but the label's and an edge's ends."),
  mode: z
    .enum(['upsert', 'insert', 'update', 'delete', 'mirror'])
    .default('upsert')
    .describe(
      '`insert` skips what exists, `update` rejects what is missing, `delete` takes a vertex with its edges, ' +
        'and `mirror` is `upsert` that also deletes what the table no longer lists.',
    ),
  maxDeleted: z
    .number()
    .min(0)
    .max(1)
    .optional()
    .describe('With `mode = mirror`, the share of its elements that one run may delete. Default: 0.2.'),
  onDuplicate: z
    .enum(['reject', 'first', 'last'])
    .default('reject')
    .describe('For different rows with one identity in one run.'),
  each: z
    .record(name(), name())
    .refine((items) => Object.keys(items).length === 1, 'must hold one name, as in each { tag = tags }')
    .optional()
    .describe(
      '`{ name = expression }` makes a row for each item of a list, with the item in the column `name`.',
    ),
  ...sourceKeys,
};

export const vertexTable = z.object({
  key: z.array(name()).min(1).describe('The column or columns that identify a vertex within its label.'),
  ...tableKeys,
});

const end = z
  .object({
    label: z
      .array(name())
      .min(1)
      // The settings' hash in a ledger has one label as text.
      .transform((labels) => (labels.length === 1 ? labels[0] : labels))
      .optional()
      .describe('The vertex label at this end, or the labels among which it is. Default: any.'),
    column: z.array(name()).min(1).describe("The column or columns that hold that vertex's key."),
    key: z
      .array(name())
      .min(1)
      .optional()
      .describe('The properties that are the key, for a label that someone else loaded.'),
  })
  .register(bindings, { aliases: { columns: 'column' } });

export const edgeTable = z.object({
  from: end,
  to: end,
  rank: name().optional().describe('The column that tells apart edges between the same two vertices.'),
  onMissingVertex: z.enum(['reject', 'create']).default('reject').describe('For an end that is no vertex.'),
  onNullEnd: z
    .enum(['reject', 'skip'])
    .optional()
    .describe('For a row whose end is null or empty. Default: `reject`.'),
  ...tableKeys,
});

export type ReaderSettings = z.output<typeof reader>;
export type SourceSettings = Pick<ReaderSettings, keyof typeof sourceKeys> &
  Pick<VertexTableSettings, 'each'>;
export type VertexTableSettings = z.output<typeof vertexTable>;
export type EdgeTableSettings = z.output<typeof edgeTable>;

/** The column that holds each row's label, if one does. */
export const labelColumnOf = ({ label }: Pick<VertexTableSettings, 'label'>): string | undefined =>
  typeof label === 'string' ? undefined : label.column;

/** The labels that the config spells out for a table or an end. */
export const labelsNamedBy = ({
  label,
}: VertexTableSettings | EdgeTableSettings | EdgeTableSettings['from']): string[] =>
  [label].flat().filter((one) => typeof one === 'string');

/** The names that `keepCols`, `keepColsRenamed` and `newCols` keep; undefined where every column is kept. */
export function keptNames({ keepCols, keepColsRenamed, newCols }: ReaderSettings): string[] | undefined {
  return keepCols.length + keepColsRenamed.length === 0
    ? undefined
    : [...keepCols, ...keepColsRenamed.map(({ t }) => t), ...newCols.map(({ name }) => name)];
}
