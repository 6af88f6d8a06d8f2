import { plural } from '../../support/text.js';
import { comment, hocon, settings } from './config-text.js';
import type { InitContext } from './context.js';
import type { Days } from './finding.js';
import type { LabelCount } from './model/counts.js';
import { plainName } from './model/labels.js';
import type { Table } from './table.js';
import { FileTables } from './tables/files.js';
import { singularName } from './words.js';

/** The config of the dated reader. */
export interface Dated {
  readonly table: Table;
  readonly label: LabelCount;
  readonly lines: readonly string[];
  /** The flags that load every day. */
  readonly flags: string;
}

const DAY_MS = 86_400_000;

export async function datedConfig(
  context: InitContext,
  { candidate, days }: Days,
): Promise<Dated | undefined> {
  const [table] = await new FileTables(context).read([candidate]);
  if (!table) return undefined;
  const [first = '', last = ''] = [days[0], days.at(-1)];
  const label = singularName(plainName(table.name));
  const basePath = context.shown(candidate.folder ?? '');
  // With a renaming, the reader keeps only the columns that are named.
  const { keepColsRenamed, ...reading } = table.reading;
  const keepCols =
    keepColsRenamed && table.names.filter((name) => !keepColsRenamed.some(({ t }) => t === name));
  return {
    table,
    label: {
      kind: 'vertex',
      label,
      count: table.rows + table.repeatedRows,
      isPartial: table.isPartial,
      detail: `${plural(days.length, 'day')}, ${first} to ${last}`,
    },
    lines: [
      '',
      ...[
        'Day folders: each row becomes a vertex. job.edgeLoader can link them by rule.',
        ...table.doubts,
      ].map(comment),
      ...settings({ basePath, ...reading, keepCols, keepColsRenamed }).map((line) => `reader.${line}`),
      `job.vertexLoader.label = ${hocon(label)}`,
    ],
    flags: ` --startdate ${first} --duration ${Math.round((Date.parse(last) - Date.parse(first)) / DAY_MS) + 1}`,
  };
}
