// The LDBC-like graph through nodestream, with a pipeline for each file. Its Neo4j plugin needs APOC in the server.
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { mavenClassPath, pythonWith, run } from '../../scripts/servers/lib/install.js';

const APOC = ['core', 'common'].map((part) => `org.neo4j.procedure:apoc-${part}:5.26.19`);

/** The settings with which a Neo4j 5.26 has APOC. */
export const apocSettings = async () => ({
  'server.directories.plugins': dirname(await mavenClassPath('apoc', APOC)),
});

const text = (column) => `!jmespath ${column}`;
const integer = (column) => `!cast { to: int, data: ${text(column)} }`;

/** It has no cast to a date or an instant, so those stay text. */
const mapOf = (properties) =>
  `{ ${properties.map(([name, type]) => `${name}: ${(type === 'long' ? integer : text)(name)}`).join(', ')} }`;

/** Edges are created between matched nodes, which is the least work that it can be told to do. */
function interpretationsOf({ label, from, to, properties }) {
  if (!from)
    return [
      `type: source_node, node_type: ${label}, key: { id: ${integer('id')} }, properties: ${mapOf(properties)}`,
    ];
  return [
    `type: source_node, node_type: ${from}, key: { id: ${integer('a')} }, allow_create: false, update_last_ingested: false`,
    `type: relationship, relationship_type: ${label}, node_type: ${to}, node_key: { id: ${integer('b')} },
        relationship_properties: ${mapOf(properties)}, node_creation_rule: MATCH_ONLY, relationship_creation_rule: CREATE,
        node_update_last_ingested: false, relationship_update_last_ingested: false`,
  ];
}

const pipelineOf = (table) => `
- implementation: nodestream.pipeline.extractors:FileExtractor
  arguments: { sources: [{ type: local, globs: [${JSON.stringify(table.path)}] }] }
- implementation: nodestream.interpreting:Interpreter
  arguments:
    interpretations:
${interpretationsOf(table)
  .map((fields) => `      - { ${fields} }\n`)
  .join('')}`;

/** Installs nodestream, and returns a function that makes the key constraints and loads the graph, and gives their time. */
export async function nodestreamLoader(folder, { vertices, edges }) {
  const bin = await pythonWith('nodestream', ['nodestream==0.16.2', 'nodestream-plugin-neo4j==0.16.0']);
  const tables = [...vertices, ...edges];
  const names = tables.map((_, i) => `table${i}`);
  tables.forEach((table, i) => writeFileSync(join(folder, `${names[i]}.yaml`), pipelineOf(table)));
  return async ({ port, user, password, rows }) => {
    const target = {
      database: 'neo4j',
      uri: `bolt://127.0.0.1:${port}`,
      username: user,
      password,
      telemetry_disabled: true,
      batch_size: 10_000,
      // Parallel chunks could deadlock on the hubs.
      execute_chunks_in_parallel: false,
    };
    const project = {
      scopes: { default: { pipelines: names.map((name) => `${name}.yaml`) } },
      targets: { target },
    };
    writeFileSync(join(folder, 'nodestream.yaml'), JSON.stringify(project));
    const started = performance.now();
    for (const { label } of vertices) await rows(`CREATE CONSTRAINT FOR (n:${label}) REQUIRE n.id IS UNIQUE`);
    await run(join(bin, 'nodestream'), ['run', ...names, '--target', 'target'], { cwd: folder });
    return { seconds: (performance.now() - started) / 1000 };
  };
}
