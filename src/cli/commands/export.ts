import { resolve } from 'node:path';
import { exportGraph, type ExportOptions } from '../../export/export.js';
import { formatTable } from '../../support/table.js';
import { formatCount } from '../../support/text.js';
import type { Invocation, Outcome } from '../command.js';
import { jobOf } from '../invocation.js';

export async function run(invocation: Invocation<ExportOptions & { label?: string[] }>): Promise<Outcome> {
  const { flags } = invocation;
  const result = await exportGraph(jobOf(invocation, { needsConfig: false }), {
    ...flags,
    labels: flags.label,
    out: resolve(flags.out),
  });
  const metrics = result.partitions.map(({ partition, bytes, chunks, uids, seconds }) => [
    partition,
    ...[bytes, chunks, uids].map(formatCount),
    seconds,
  ]);
  const parts = [
    ...(flags.verbose && metrics.length > 0
      ? [formatTable(['Partition', 'Bytes', 'Chunks', 'Uids', 'Seconds'], metrics)]
      : []),
    formatTable(
      ['File', 'Rows'],
      result.files.map(({ path, rows }) => [path, formatCount(rows)]),
    ),
    `Exported ${result.target} to ${result.out}.`,
  ];
  return { result, text: parts.join('\n\n') };
}
