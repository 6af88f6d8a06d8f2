import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { join } from 'node:path';
import { duckdb, quoted, writeNight } from '../../scripts/nights.js';
import { grafink, judge, SCALE, show, timed } from '../measure.js';
import { DAY, nightConfig } from '../night.js';

/** Edges grow with the square of the alerts. */
const ALERTS = Math.round(107_000 * Math.sqrt(SCALE));

/** MiB for DuckDB, on both sides. */
const MEMORY = 768;

const RULE = `job.edgeLoader {
  rulesToApply = [similarityClassifier]
  rules.similarityClassifier.similarityExp = "(rfscore AND snn_snia_vs_nonia) OR cdsxmatch OR objectId OR roid"
}`;

/** The rows of a folder's chunks, and a sum that depends on each row's values, file and place. */
function fingerprint(folder) {
  return duckdb(`SELECT count(*) AS rows, sum(hash(parse_filename(filename), file_row_number, *COLUMNS('_graphAr|value')))::VARCHAR AS sum
    FROM read_parquet(${quoted(join(folder, 'chunk*'))}, hive_partitioning = false)`);
}

export default async function (folder) {
  const file = await writeNight(join(folder, 'alerts'), DAY, ALERTS, {
    score: 'CASE WHEN i % 997 < 57 THEN 0.95 ELSE 0.5 END',
  });
  const bare = await timed('baselines/graphar-night.js', [
    file,
    join(folder, 'bare'),
    `${MEMORY}MiB`,
    'stored',
  ]);
  const roomy = await timed('baselines/graphar-night.js', [
    file,
    join(folder, 'roomy'),
    `${Math.round(totalmem() / 2 ** 21)}MiB`,
  ]);
  const ours = await grafink(
    ...nightConfig(folder, 'state', `${RULE}\ngraphar.path = graph\nduckdb.memory = ${MEMORY}`),
    '--startdate',
    DAY,
  );
  const { edges, seconds } = bare.result;
  const list = join(folder, 'graph/edge/alert_similarity_alert/ordered_by_source');
  assert.equal(
    readFileSync(join(folder, 'graph/vertex/alert/vertex_count')).readBigInt64LE(),
    BigInt(ALERTS),
  );
  assert.equal(readFileSync(join(list, 'edge_count0')).readBigInt64LE(), BigInt(edges));
  for (const name of ['adj_list/part0', 'value/part0', 'offset'])
    assert.deepEqual(
      await fingerprint(join(list, name)),
      await fingerprint(join(folder, 'bare', name.split('/')[0])),
    );
  show('Bare SQL, in the same memory', { ...bare, seconds });
  show("  the same with half the machine's memory", { ...roomy, seconds: roomy.result.seconds });
  show(`grafink, ${ALERTS.toLocaleString('en')} vertices and ${edges.toLocaleString('en')} edges`, ours);
  judge('Times the bare statements', ours.seconds / seconds, { atMost: 1.5 });
  judge("  with half the machine's memory for them", ours.seconds / roomy.result.seconds, { atMost: 1.5 });
  judge('Peak memory in MB', ours.megabytes, { atMost: 2048 });
}
