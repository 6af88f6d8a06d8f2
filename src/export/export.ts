import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type FileOptions, writeTable } from '../engines/duckdb/writing.js';
import type { ElementKind } from '../graph/schema.js';
import { type Job, withSession } from '../pipeline/session.js';
import type { PartitionMetrics } from '../scan/scan.js';
import { folderName } from '../support/text.js';
import type { GraphFilter } from './filters.js';
import { replacingExport } from './output-folder.js';
import { readGraph } from './reading.js';
import { viewsOf } from './views.js';

export interface ExportOptions extends GraphFilter, FileOptions {
  readonly out: string;
}

export interface ExportResult {
  readonly target: string;
  readonly out: string;
  /** Paths are below `out`. */
  readonly files: readonly {
    readonly kind?: ElementKind;
    readonly label?: string;
    readonly path: string;
    readonly rows: number;
  }[];
  readonly partitions: readonly PartitionMetrics[];
}

/** Writes a graph as one file for each label, under `vertices/` and `edges/`. */
export function exportGraph(job: Job, options: ExportOptions): Promise<ExportResult> {
  return withSession(job, { access: 'read' }, async (session) => {
    const graph = await readGraph(session, options);
    const files = await replacingExport(options.out, async (draft) => {
      const written = [];
      for (const view of viewsOf(graph)) {
        const path = join(
          view.kind === 'vertex' ? 'vertices' : 'edges',
          folderName(view.label),
          `part-00000.${options.format}`,
        );
        await mkdir(dirname(join(draft, path)), { recursive: true });
        written.push({
          kind: view.kind,
          label: view.label,
          path,
          rows: await writeTable(session.engine, view, join(draft, path), options),
        });
      }
      return written;
    });
    return { target: session.target.address, out: options.out, files, partitions: graph.metrics };
  });
}
