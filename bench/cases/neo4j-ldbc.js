import { join } from 'node:path';
import { writeImportFiles } from '../baselines/neo4j-admin-ldbc.js';
import { showSteps, timeNeo4jImport, timeOfflineNeo4j } from '../importers.js';
import { countsOf, ldbcConfig, rowsOf, writeLdbcGraph } from '../ldbc.js';
import { counted, judge, SCALE, show } from '../measure.js';
import { expectCounts, withNeo4j } from '../neo4j.js';

export default async function (folder) {
  const graph = await writeLdbcGraph(folder, SCALE);
  const check = (server) => expectCounts(server, countsOf(graph));
  const home = join(folder, 'bare');
  const theirs = await timeNeo4jImport(home, folder, [
    'database',
    'import',
    'full',
    'neo4j',
    ...(await writeImportFiles(graph)),
  ]);
  await withNeo4j(home, { isShortLived: true }, check);
  show(
    `neo4j-admin, ${counted(rowsOf(graph.vertices))} nodes and ${counted(rowsOf(graph.edges))} edges`,
    theirs,
  );
  const ours = await timeOfflineNeo4j(join(folder, 'server'), ldbcConfig(folder, 'state', graph), check);
  showSteps('grafink --offline', ours);
  judge('Times neo4j-admin', ours.seconds / theirs.seconds, { atMost: 1.3 });
}
