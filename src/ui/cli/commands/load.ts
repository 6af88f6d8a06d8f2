import { outputFolder } from '../../../jobs/export/output-folder.js';
import { describeSchema } from '../../../jobs/export/schema-text.js';
import { load, type LoadOptions } from '../../../jobs/load.js';
import type { Summary } from '../../../jobs/summary.js';
import { sum } from '../../../support/collections.js';
import { formatTable } from '../../../support/table.js';
import { formatCount, plural } from '../../../support/text.js';
import type { ImportFiles } from '../../../sync/offline/writing.js';
import type { Invocation, Outcome } from '../command.js';
import { clusterJobOf } from '../invocation.js';

/** A smaller load is mostly start-up, so its rate says nothing. */
const LEAST_FOR_RATE = 10_000;

function describeImport({ folder, vertices, edges, command, advice }: ImportFiles, seconds: number): string {
  return [
    `Wrote ${plural(vertices, 'vertex', 'vertices')} and ${plural(edges, 'edge')} to ${folder} in ${seconds.toFixed(1)} s. ` +
      'They are not in the graph yet. To import them, run:',
    `  ${command}`,
    `${advice}\nThen load again without --offline. That checks the import and finishes it.`,
  ].join('\n\n');
}

function describeSummary(summary: Summary): string {
  const { sources, changes, dryRun, target, seconds, rejectedFile, detachedEdges, offline } = summary;
  const total = sum(changes.map(({ inserted, updated, deleted }) => inserted + updated + deleted));
  const sourceRows = sources.map(({ source, read, written, skipped, filtered, rejected }) => [
    source,
    ...[read, written, skipped, filtered, rejected].map(formatCount),
  ]);
  const changeRows = changes.map(({ kind, label, inserted, updated, deleted }) => [
    label,
    kind,
    ...[inserted, updated, deleted].map(formatCount),
  ]);
  const rate = total < LEAST_FOR_RATE ? '' : ` (${formatCount(Math.round(total / seconds))} a second)`;
  const done =
    total === 0
      ? `${target} is up to date.`
      : `Wrote ${plural(total, 'change')} to ${target} in ${seconds.toFixed(1)} s${rate}.`;
  return [
    dryRun && describeSchema(summary.schema),
    sources.length > 0 &&
      formatTable(['Source', 'Read', 'Written', 'Skipped', 'Filtered', 'Rejected'], sourceRows),
    changes.length > 0 && formatTable(['Label', 'Kind', 'Inserted', 'Updated', 'Deleted'], changeRows),
    detachedEdges !== undefined &&
      `${plural(detachedEdges, 'edge')} ${dryRun ? 'would go' : 'went'} with the deleted vertices. ` +
        'That includes any that other programs wrote.',
    rejectedFile !== null && `The rejected rows are in ${rejectedFile}.`,
    dryRun
      ? `Dry run: ${plural(total, 'change')} would be written to ${target}. Nothing was.`
      : offline
        ? describeImport(offline, seconds)
        : done,
  ]
    .filter((part) => part !== false)
    .join('\n\n');
}

export async function run(invocation: Invocation<LoadOptions>): Promise<Outcome> {
  const { flags } = invocation;
  const offline = flags.offline === undefined ? undefined : outputFolder(flags.offline, '--offline');
  const summary = await load(clusterJobOf(invocation), { ...flags, offline });
  return { result: summary, text: describeSummary(summary) };
}
