import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { DGRAPH, DgraphCluster } from '../../scripts/dgraph-cluster.js';
import { offlineTests } from '../conformance/offline.js';
import { PEOPLE, people } from '../conformance/tables.js';
import { Project, valuesOf } from '../support/cli.js';
import { folderWith } from '../support/folders.js';
import { applicationOn } from './dgraph/application.js';
import { Client } from './dgraph/servers.js';
import { startStandIn } from './dgraph/stand-in.js';

async function realCluster() {
  const cluster = new DgraphCluster(folderWith(), 30);
  await cluster.startZero();
  await cluster.startAlpha();
  return {
    port: cluster.port,
    stop: () => cluster.stop(),
    async bulk(folder, args, { losesZero = false } = {}) {
      await cluster.startZero();
      await cluster.bulk(folder, [...args, `--zero=${cluster.zero}`]);
      if (losesZero) await cluster.startZero();
      await cluster.startAlpha(folder);
    },
  };
}

/** Its bulk loader is the parser of its mutations, as in Dgraph. */
async function standInCluster() {
  const server = await startStandIn({ style: 'current' });
  const client = new Client(server.port);
  return {
    port: server.port,
    stop: () => (client.stub.close(), server.stop()),
    async bulk(folder, args, { losesZero = false } = {}) {
      const [rows, schema] = ['--files', '--schema'].map((flag) =>
        join(folder, args[args.indexOf(flag) + 1]),
      );
      server.replaceCluster();
      server.store().lease(10_000);
      await client.alter(readFileSync(schema, 'utf8'));
      await client.mutate(
        readdirSync(rows)
          .map((name) => readFileSync(join(rows, name), 'utf8'))
          .join(''),
      );
      if (losesZero) server.store().lastUid = 0n;
    },
  };
}

describe(`Dgraph, an offline load (${DGRAPH ? 'a real server' : 'the stand-in'})`, function () {
  this.timeout(600_000);
  let cluster, client;
  before(async () => {
    cluster = await (DGRAPH ? realCluster() : standInCluster());
    client = new Client(cluster.port);
  });
  after(() => (client.stub.close(), cluster.stop()));

  async function runImporter(folder, [program, ...args], options = undefined) {
    expect(program).to.equal('dgraph');
    client.stub.close();
    await cluster.bulk(folder, args, options);
    client = new Client(cluster.port);
  }

  async function importAll(project, options = undefined) {
    const { folder, command } = (await project.load('--offline', project.path('files'))).offline;
    await runImporter(folder, command.split(' && ')[1].split(' '), options);
  }

  offlineTests({
    config: () => client.config(),
    runImporter,
    wipe: () => client.wipe(),
    count: (kind, label) => client.count(kind, label),
    application: () => applicationOn(client),
    async expectIndexes() {
      const { q, stamped } = await client.query(
        '{ q(func: eq(<name>, "Bob")) { e: <~knows> { name: <name> } } stamped(func: has(<_gf_import>)) { uid } }',
      );
      expect([q, stamped]).to.deep.equal([[{ e: [{ name: 'Ann' }] }], []]);
    },
  });

  it('keeps languages and the facets of values', async () => {
    const rows = [
      { id: 1, 'name@en': 'Ann', 'name@en|by': 'a "b"', age: 3, 'age|weight': 2.5 },
      { id: 2, age: 4 },
    ];
    const project = new Project(
      `${client.config()} job.vertices = [{ label = person, path = people.jsonl, key = id }]`,
      { 'people.jsonl': rows.map((row) => JSON.stringify(row)).join('\n') },
    );
    await importAll(project);
    expect((await project.load()).changes).to.deep.equal([]);
    expect(valuesOf((await project.graph()).vertices.person)).to.deep.equal(rows);
  });

  it("refuses a cluster whose Zero does not know the import's uids", async () => {
    const project = new Project(
      `${client.config()} idManager.spark.reservedIdSpace = 5000\n${people()}`,
      PEOPLE,
    );
    await importAll(project, { losesZero: true });
    await project.refuses('not the one that dgraph bulk used');
  });

  it("names Zero's gRPC port in the command, and refuses a namespace", async () => {
    const project = new Project(client.config('zero = "127.0.0.1:6081"') + people(), PEOPLE);
    const flags = ['--offline', project.path('files')];
    await project.refuses(
      'a namespace',
      ...flags,
      '--set',
      'dgraph.namespace=1',
      '--set',
      'dgraph.user=a',
      '--set',
      'dgraph.password=b',
    );
    expect((await project.load(...flags)).offline.command).to.match(/ --zero 127.0.0.1:5081$/);
  });
});
