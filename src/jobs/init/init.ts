import { tmpdir } from 'node:os';
import { DuckEngine } from '../../engines/duckdb/engine.js';
import { localInputs } from '../../sources/inputs.js';
import { sum } from '../../support/collections.js';
import { Refusal, refuseAll } from '../../support/errors.js';
import type { Reporter } from '../../support/reporter.js';
import { plural } from '../../support/text.js';
import { comment, graphLines, hocon, tableLines } from './config-text.js';
import { type InitContext, pathsAsShown } from './context.js';
import { datedConfig } from './days.js';
import { findInput } from './finding.js';
import { graphEntries } from './graphs.js';
import { type LabelCount, mergeCounts } from './model/counts.js';
import { modelOf } from './model/model.js';
import type { Table } from './table.js';
import { type Database, readDatabase } from './tables/databases.js';
import { FileTables } from './tables/files.js';

export interface Proposal {
  /** The text of a config, with paths that start from the working folder. */
  readonly config: string;
  /** The graph that it gives. */
  readonly labels: readonly LabelCount[];
  /** The command that loads it, once it is saved as app.conf. */
  readonly command: string;
}

/** MiB. Together with the samples that JavaScript holds, this keeps the process under a gigabyte. */
const ENGINE_MEMORY = 512;

/** What is to be said of a table's rows, besides how they are read. */
function withRowNotes(table: Table): Table {
  const { isPartial, repeatedRows, rows } = table;
  const doubts = [
    ...(isPartial
      ? [`Only its first ${plural(rows + repeatedRows, 'row')} were examined. The load checks them all.`]
      : []),
    ...(repeatedRows > 0
      ? [
          `${plural(repeatedRows, 'row repeats', 'rows repeat')} an earlier row exactly, and will count as skipped.`,
        ]
      : []),
  ];
  return { ...table, doubts: [...table.doubts, ...doubts] };
}

async function propose(
  context: InitContext,
  args: readonly string[],
  leftOut: readonly string[],
): Promise<Proposal> {
  const found = await findInput(context, args);
  const dated = found.days && (await datedConfig(context, found.days));
  const graphs = await graphEntries(context, found.graphs);
  const databases: Database[] = [];
  for (const [i, address] of found.databases.entries())
    databases.push(await readDatabase(context, address, `db${i > 0 ? i + 1 : ''}`));
  const tables = [
    ...(await new FileTables(context).read(found.candidates)),
    ...databases.flatMap((one) => one.tables),
  ].map(withRowNotes);
  const declared = [...(dated ? [dated.label] : []), ...graphs.flatMap(({ labels }) => labels)];
  if (tables.length + graphs.length === 0 && !dated) {
    refuseAll('There is nothing here that Grafink can load:', leftOut);
    throw new Refusal('There is nothing here that Grafink can load.');
  }
  const { entries, labels } = await modelOf(
    context.engine,
    tables,
    declared.map(({ label }) => label),
  );

  const notes = databases.flatMap(({ note }) => note ?? []);
  const doubted = [
    ...(dated ? [dated.table] : []),
    ...graphs,
    ...tables,
    ...entries.map(({ table, doubts }) => ({ title: table.title, doubts })),
  ];
  for (const line of [
    ...leftOut,
    ...notes,
    ...doubted.flatMap(({ title, doubts }) => doubts.map((doubt) => `${title}: ${doubt}`)),
  ])
    context.reporter.notice(line);

  const rejected = sum([
    dated?.table.badRows ?? 0,
    ...graphs.map((graph) => graph.rejected),
    ...entries.map((entry) => (entry.isOffered ? 0 : entry.rejected + entry.table.badRows)),
  ]);
  const command = `grafink --config app.conf${dated?.flags ?? ''}`;
  const section = (lines: readonly string[]): string[] => (lines.length > 0 ? ['', ...lines] : []);
  const lines = [
    comment(`Save this as app.conf in the folder where init ran, check it, and load it with: ${command}`),
    comment(
      'A row that is later taken out of a file stays in the graph, unless its entry has mode = mirror.',
    ),
    ...section(leftOut.map(comment)),
    ...section([
      ...notes.map(comment),
      ...databases.map(({ variable, address }) => `${variable} = ${hocon(address)}`),
    ]),
    ...(dated?.lines ?? []),
    ...graphLines(graphs),
    ...tableLines(entries),
    ...section(
      rejected > 0
        ? [
            comment('So many rows are known to be bad. The load names them, and sets them aside.'),
            `job.maxRejected = ${rejected}`,
          ]
        : [],
    ),
  ];
  return { config: lines.join('\n'), labels: mergeCounts([...declared, ...labels]), command };
}

/** Looks at files, folders, globs and databases, and proposes a config that loads them. Each doubt is a notice too. */
export async function proposeConfig(
  args: readonly string[],
  reporter: Reporter,
  signal?: AbortSignal,
): Promise<Proposal> {
  const engine = await DuckEngine.open({ scratch: tmpdir(), memory: ENGINE_MEMORY, signal });
  const shown = pathsAsShown(args);
  const leftOut: string[] = [];
  const leaveOut = (path: string, reason: string, part?: string): void =>
    void leftOut.push(`${shown(path)}${part === undefined ? '' : ` (${part})`} is left out: ${reason}`);
  try {
    return await propose(
      { engine, inputs: localInputs(engine, { reporter }), reporter, shown, leaveOut },
      args,
      leftOut,
    );
  } finally {
    await engine.close();
  }
}

/** The text of the config that `proposeConfig` proposes. */
export async function initConfig(
  args: readonly string[],
  reporter: Reporter,
  signal?: AbortSignal,
): Promise<string> {
  return (await proposeConfig(args, reporter, signal)).config;
}
