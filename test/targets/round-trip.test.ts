import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { start as startJanusGraph } from '../../scripts/servers/janusgraph.js';
import { countsOf, exportOf, startGrafink, succeed, valuesOf } from '../support/cli.js';
import { folderWith, SHARED } from '../support/folders.js';
import { describeWithPrograms } from '../support/servers.js';
import { graphOn, START_MS } from './janusgraph/graphs.js';
import { Server } from './neo4j/server.js';

/** Every vertex as the text of its values, and every edge as its own with those of its ends. */
function contentOf({ vertices, edges }) {
  const text = (label, row) =>
    JSON.stringify([
      label,
      Object.entries(valuesOf([row])[0])
        .filter(([name]) => !name.startsWith('_source_id'))
        .sort(),
    ]);
  const byId = new Map(
    Object.entries(vertices).flatMap(([label, rows]) => rows.map((row) => [row._id, text(label, row)])),
  );
  const links = Object.entries(edges).flatMap(([label, rows]) =>
    rows.map((row) => byId.get(row._src) + text(label, row) + byId.get(row._dst)),
  );
  return [...byId.values(), ...links].sort();
}

describeWithPrograms('Through embedded, Neo4j, JanusGraph and GraphAr', ['java', 'mvn', 'openssl'], () => {
  const neo4j = new Server();
  let janus;
  before(async function () {
    this.timeout(START_MS);
    [janus] = await Promise.all([startJanusGraph({ folder: folderWith(), minutes: 20 }), neo4j.start()]);
  });
  after(() => Promise.all([janus?.stop('SIGKILL'), neo4j.kill()]));

  for (const [name, counts] of Object.entries({
    modern_graph: { person: 4, software: 2, knows: 2, created: 4 },
    nebula: { player: 51, team: 30, follow: 81, serve: 152 },
    neo4j: {
      Person: 133,
      Movie: 38,
      ACTED_IN: 172,
      DIRECTED: 44,
      PRODUCED: 15,
      WROTE: 10,
      REVIEWED: 9,
      FOLLOWS: 3,
    },
  })) {
    it(`the sample graph "${name}" comes back with equal values`, async function () {
      if (!existsSync(SHARED)) this.skip();
      await neo4j.reset(true);
      const folder = folderWith();
      const login = ['--set', `neo4j={ user = ${neo4j.user}, password = ${neo4j.password} }`];
      const stops = [
        `graphar:${join(SHARED, 'graphar', name)}`,
        `embedded:${join(folder, 'graph.lbug')}`,
        `neo4j://127.0.0.1:${neo4j.port}`,
        `janusgraph://127.0.0.1:${janus.port}/${graphOn(janus.port).name}`,
      ];
      for (const [i, to] of stops.slice(1).entries())
        await succeed(['copy', stops[i], to, '--state', folderWith(), ...login]);
      await succeed([
        'export',
        '--target',
        stops.at(-1),
        '--format',
        'graphar',
        '--out',
        join(folder, 'back'),
      ]);
      const back = await exportOf(['--target', `graphar:${join(folder, 'back')}`]);
      expect(countsOf({ ...back.vertices, ...back.edges })).to.deep.equal(counts);
      expect(contentOf(back)).to.deep.equal(contentOf(await exportOf(['--target', stops[0]])));
    });
  }

  it("the Scala Grafink's API config serves POST /info of a copied graph", async function () {
    if (!existsSync(SHARED)) this.skip();
    const { name } = graphOn(janus.port);
    await succeed([
      'copy',
      `graphar:${join(SHARED, 'graphar/modern_graph')}`,
      `janusgraph://127.0.0.1:${janus.port}/${name}`,
      '--state',
      folderWith(),
    ]);
    const folder = folderWith({
      'api.conf': `app { port = 9073, cacheSize = 2 }\njanusgraph.storage { host = "127.0.0.1", port = ${janus.port} }`,
    });
    const { child, text, ended } = startGrafink(['serve', '--config', join(folder, 'api.conf'), '--port', 0]);
    const address = () => /http:\/\/[\d.:]+\d/.exec(text.stdout + text.stderr)?.[0];
    while (child.exitCode === null && !address()) await new Promise((resolve) => setTimeout(resolve, 50));
    const request = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ tableName: name }),
    };
    const { schema, error } = await (
      await fetch(`${address()}/info`, request).finally(() => child.kill())
    ).json();
    await ended;
    expect([error, schema.vertexLabels.map(({ labelName }) => labelName).sort()]).to.deep.equal([
      '',
      ['person', 'software'],
    ]);
    expect(schema.propertyKeys).to.deep.include({
      propertyKeyName: 'weight',
      cardinality: 'SINGLE',
      dataType: 'java.lang.Double',
    });
  });
});
