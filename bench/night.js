import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { grafink, scaled } from './measure.js';

/** The size of the Scala Grafink's published night. */
export const NIGHT_ROWS = scaled(477_000, 3);
export const DAY = '2024-03-01';

/** Writes a config for the nights in `folder`/alerts: 10 properties, and by default the same-value rule. Returns its flags. */
export function nightConfig(folder, state, more = '') {
  const file = join(folder, `${state}.conf`);
  writeFileSync(
    file,
    `reader {
      basePath = alerts
      keepCols = [objectId, candid, cdsxmatch, roid, rfscore, snn_snia_vs_nonia]
      keepColsRenamed = [{ f = candidate.jd, t = jd }, { f = candidate.classtar, t = classtar }, { f = candidate.magpsf, t = magpsf }]
      newCols = [{ name = rowkey, expr = "objectId || '_' || jd" }]
    }
    idManager.spark.dataPath = ${state}
    job.vertexLoader.label = alert
    job.edgeLoader { rulesToApply = [sameValueClassifier], rules.sameValueClassifier.colsToConnect = [objectId] }
    ${more}`,
  );
  return ['--config', file];
}

/** Checks the graph element by element, and that its labels have these sizes. */
export async function expectGraph(flags, counts) {
  const { result } = await grafink('verify', ...flags);
  assert.deepEqual(
    result.labels.map(({ expected, others }) => expected + others),
    counts,
  );
}
