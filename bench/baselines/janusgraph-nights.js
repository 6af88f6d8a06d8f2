import { join } from 'node:path';
import { writeNight } from '../../scripts/nights.js';
import { counted, grafink, scaled, withServerCpu } from '../measure.js';
import { expectGraph, nightConfig } from '../night.js';
import { loadInJvm } from './janusgraph-loader.js';

/** The baseline's ids lie above ours. */
const BASELINE_IDS = 30_000_000;

/** A whole number of objects, which have three rows each. */
export const scaledRows = (rows) => scaled(rows, 3);

/** Nights for one graph, loaded by `grafink` or by the baseline. `rate` is in vertices and edges per second. */
export function nightsOn(folder, port, name, more = '') {
  const flags = nightConfig(
    folder,
    name,
    `janusgraph.storage { host = "127.0.0.1", port = ${port}, tableName = ${name} }
    job.schema.index.composite = [{ name = objectIdIndex, properties = [objectId] }]
    reader.basePath = ${name}-alerts
    ${more}`,
  );
  let [nights, loaded, first] = [0, 0, BASELINE_IDS];
  return {
    async ours(rows, options) {
      const day = `2024-03-${String(++nights).padStart(2, '0')}`;
      await writeNight(join(folder, `${name}-alerts`), day, rows, options);
      const run = await withServerCpu(() => grafink(...flags, '--startdate', day));
      loaded += rows;
      return { ...run, rate: (3 * rows) / run.seconds };
    },
    async inJvm(rows, writers, perCommit) {
      const run = await withServerCpu(() => loadInJvm(port, name, { first, rows, writers, perCommit }));
      first += rows;
      return { ...run, rate: (3 * rows) / run.seconds };
    },
    /** Checks the graph against the ledger. The baseline's elements are counted with it. */
    check(edges = 2 * (loaded + first - BASELINE_IDS)) {
      return expectGraph(flags, [loaded + first - BASELINE_IDS, edges]);
    },
  };
}

export const withRate = (title, { rate }) => `${title}: ${counted(rate)}/s`;
