import { connect, createServer } from 'node:net';
import { expect } from 'chai';
import { start } from '../../scripts/servers/janusgraph.js';
import { freePort } from '../../scripts/servers/lib/process.js';
import { applicationTests } from '../conformance/application.js';
import { conformance, contextOf } from '../conformance/suite.js';
import { knows, PEOPLE, people } from '../conformance/tables.js';
import { grafink, Project, startGrafink } from '../support/cli.js';
import { folderWith } from '../support/folders.js';
import { atBytes, startProxy } from '../support/proxy.js';
import { certificate, describeWithPrograms } from '../support/servers.js';
import { failureOf } from '../support/failure.js';
import { browsingTests } from './janusgraph/browsing.js';
import { afterBytes, expectRing, RING, ring } from './janusgraph/faults.js';
import { foreignSchemaTests } from './janusgraph/foreign-schema.js';
import { FIXTURE, graphOn, groovy, START_MS, targetOf } from './janusgraph/graphs.js';

describeWithPrograms('JanusGraph on BerkeleyDB', ['java', 'mvn'], () => {
  let server, proxy;
  before(async function () {
    this.timeout(START_MS);
    server = await start({ folder: folderWith(), minutes: 40 });
  });
  afterEach(() => proxy?.close());
  after(() => server?.stop('SIGKILL'));

  const setUp = (config, files, via = undefined) => {
    const graph = graphOn(server.port);
    return { graph, project: new Project(graph.config(via) + config, files) };
  };

  conformance({ ...FIXTURE, fresh: async () => graphOn(server.port) });

  describe('with no custom ids, beside an application', () =>
    applicationTests(contextOf({ ...FIXTURE, fresh: async () => graphOn(server.port, undefined, false) })));

  describe('reading and statements', () => browsingTests(() => server.port));

  describe("someone else's schema", () => foreignSchemaTests(() => server.port));

  it('is tested against the stock limit on a request', async () => {
    const sizeOf = (bytes) =>
      groovy(server.port, 'text.size()', { text: 'x'.repeat(bytes) }).catch(() => 'refused');
    expect([await sizeOf(60_000), await sizeOf(66_000)]).to.deep.equal([[60_000], 'refused']);
  });

  it('refuses an old server by its version', async () => {
    // A server compiles the program only once, and its version is asked for before that.
    const fresh = await start({ folder: folderWith(), minutes: 5 });
    const ageing = createServer((client) => {
      const upstream = connect(fresh.port, '127.0.0.1');
      client.on('error', () => upstream.destroy()).pipe(upstream);
      upstream.on('error', () => client.destroy());
      upstream.on('data', (bytes) =>
        client.write(bytes.toString('latin1').replace('1.1.0', '0.6.4'), 'latin1'),
      );
    });
    try {
      await new Promise((resolve) => ageing.listen(0, '127.0.0.1', resolve));
      const target = `target = "janusgraph://127.0.0.1:${ageing.address().port}"\n`;
      await new Project(target + people(), PEOPLE).refuses('has the version 0.6.4');
    } finally {
      ageing.close();
      await fresh.stop('SIGKILL');
    }
  }).timeout(START_MS);

  it("turns away a write from before its own ledger's settle, and takes the next", async () => {
    const graph = graphOn(server.port);
    const settings = { storage: { port: server.port, tableName: graph.name } };
    const targets = await Promise.all(['one', 'one', 'other'].map((ledger) => targetOf(settings, ledger)));
    const [writer, successor, stranger] = targets;
    const label = { name: 'thing', properties: [] };
    const write = (id) =>
      writer.write({ op: 'insertVertices', label, rows: [{ id, nativeId: id, values: [] }] }).then(
        () => 'written',
        ({ kind }) => kind,
      );
    await writer.applySchema({ vertices: [label], edges: [], indexes: [] });
    const outcomes = [
      await write(1n),
      await stranger.fence().then(() => write(2n)),
      await successor.fence().then(() => write(3n)),
      await write(4n),
    ];
    await Promise.all(targets.map((target) => target.close()));
    expect(outcomes).to.deep.equal(['written', 'written', 'conflict', 'written']);
    expect(await graph.run('t.V().id()')).to.have.members([256, 512, 1024]);
  });

  it('loads a graph that takes no custom ids, and keeps ours in an indexed property', async () => {
    proxy = await startProxy(server.port);
    const setting = setUp(RING, ring(600), proxy.port);
    await setting.graph.create();
    proxy.fault = atBytes([60_000, 150_000], 'lose-reply');
    await setting.project.load();
    expect(proxy.faults).to.equal(2);
    await expectRing(setting, 600);
    const [name, profile] = await setting.graph.run(
      `[t.V().has('_vid', 8L).values('name').next(), t.V().has('_vid', 8L).profile().next().toString()]`,
    );
    expect([name, profile.includes('index=by_vid')]).to.deep.equal(['p7', true]);
    expect((await setting.project.graph()).vertices.person[7])
      .to.include({ _id: 8, name: 'p7' })
      .and.not.have.property('_vid');
  });

  it('builds new indexes of all kinds over what the graph holds', async () => {
    const { project, graph } = setUp(people() + knows(), PEOPLE);
    await project.load();
    const indexes = (keys) => `${graph.config()}${people()}${knows()}job.schema.index {
      composite = [{ name = byName, properties = [${keys}] }], mixed = [{ name = byAge, properties = [age] }]
      edge = [{ name = bySince, label = knows, properties = [since] }] }`;
    project.configure(indexes('name'));
    expect((await project.load()).notices.join()).to.include('Building the index "byName"');
    for (const [index, traversal] of [
      ['byName', `t.V().has('name', 'Bob')`],
      ['byAge', `t.V().has('age', gt(45))`],
      ['bySince', `t.V(vid(1)).outE('knows').has('since', 2001L)`],
    ]) {
      const [count, profile] = await graph.run(
        `[${traversal}.count().next(), ${traversal}.profile().next().toString()]`,
      );
      expect([count, profile.includes(index)], profile).to.deep.equal([1, true]);
    }
    project.configure(indexes('age'));
    await project.refuses(['"byName"', 'new name']);
  });

  it('names the setting for a graph that does not exist, and makes none', async () => {
    const { code, stderr } = await grafink([
      'query',
      '--target',
      `janusgraph://127.0.0.1:${server.port}/nowhere`,
      'g.V()',
    ]);
    expect([code, stderr.includes('tableName')], stderr).to.deep.equal([1, true]);
    expect(await groovy(server.port, 'ConfiguredGraphFactory.graphNames')).to.not.include('nowhere');
  });

  it('writes no edge whose end has gone, and a repair writes both', async () => {
    const { project, graph } = setUp(people(), PEOPLE);
    await project.load();
    await graph.run(`t.V().has('name', 'Bob').drop().iterate(); null`);
    project.configure(graph.config() + people() + knows());
    expect((await project.run('load')).stderr).to.include('2 rows did not reach');
    expect(await graph.run('t.V().both().label().dedup()')).to.deep.equal(['person']);
    const { problems } = await project.succeed('verify', '--repair');
    expect(problems.map(({ fault, count }) => `${count} ${fault}`)).to.deep.equal(['1 missing', '2 missing']);
    await expectRing({ project, graph }, 3);
  });

  it('takes reads that met a lock for a transient failure, and reads again once it is gone', async () => {
    const { project, graph } = setUp(people(), PEOPLE);
    await project.load();
    const target = await targetOf({ storage: { port: server.port, tableName: graph.name } });
    const find = () => target.findVertices({ name: 'person', properties: [] }, [1n, 2n, 3n]);
    // A write that is not committed, kept where the next script finds it.
    await graph.run(`def stores = G.backend.storeManager, store = stores.openDatabase('edgestore'), key = G.IDManager.getKey(vid(2))
      def held = stores.beginTransaction(org.janusgraph.diskstorage.util.StandardBaseTransactionConfig.of(G.configuration.timestampProvider))
      def all = new org.janusgraph.diskstorage.keycolumnvalue.KeySliceQuery(key, org.janusgraph.diskstorage.util.BufferUtil.zeroBuffer(1), org.janusgraph.diskstorage.util.BufferUtil.oneBuffer(9))
      store.mutate(key, store.getSlice(all, held).toList(), [], held)
      System.properties.put(name, held); null`);
    const { kind, message } = await failureOf(find()).finally(() =>
      graph.run('System.properties.remove(name).rollback(); null'),
    );
    expect([kind, message.includes('multi-query')], message).to.deep.equal(['transient', true]);
    expect((await find().finally(() => target.close())).map(({ id }) => id)).to.deep.equal([1n, 2n, 3n]);
  });

  it('goes on with the other host when one is down', async () => {
    const { project, graph } = setUp(
      `${RING}janusgraph.storage.host = ["127.0.0.1:${await freePort()}", "127.0.0.1"]`,
      ring(300),
    );
    expect((await project.load()).notices.join()).to.include('Going on with the other servers');
    await expectRing({ project, graph }, 300);
  });
});

// Such a graph can keep its server from opening any other, so it has one of its own.
describeWithPrograms('JanusGraph on silent storage', ['java', 'mvn'], () => {
  let server;
  const projectWith = (more) => new Project(graphOn(server.port).config() + people() + more, PEOPLE);
  before(async function () {
    this.timeout(START_MS);
    server = await start({ folder: folderWith(), minutes: 10, megabytes: 600 });
    // The first call compiles our program, which must not count against the short timeout below.
    await projectWith('').load();
  });
  after(() => server?.stop('SIGKILL'));

  it('does not wait for ever on a server whose storage says nothing', async () => {
    const silent = createServer((socket) => socket.on('error', () => undefined).resume()).unref();
    await new Promise((resolve) => silent.listen(0, '127.0.0.1', resolve));
    const { port } = silent.address();
    await groovy(
      server.port,
      'ConfiguredGraphFactory.createTemplateConfiguration(new org.apache.commons.configuration2.MapConfiguration(settings)); null',
      { settings: { 'storage.backend': 'hbase', 'storage.hostname': '127.0.0.1', 'storage.port': port } },
    );
    const { code, stderr } = await projectWith('janusgraph.timeout = 4').run('load');
    expect([code, stderr.includes('did not open the graph within 12 s')], stderr).to.deep.equal([1, true]);
  });
});

describeWithPrograms('JanusGraph with one graph, a login and TLS', ['java', 'mvn', 'openssl'], () => {
  const login = { user: 'loader', password: 'right-horse' };
  let server, tls, proxy;
  before(async function () {
    this.timeout(START_MS);
    tls = await certificate();
    server = await start({
      folder: folderWith(),
      minutes: 20,
      hasFactory: false,
      graph: {},
      login,
      tls,
      megabytes: 600,
    });
    proxy = await startProxy(server.port);
  });
  after(async () => (await proxy?.close(), server?.stop('SIGKILL')));

  const projectWith = (more) =>
    new Project(
      `${RING}janusgraph { user = loader, password = right-horse, tls { enabled = true, ca = "${tls.cert}" }, storage { port = ${proxy.port}, tableName = other } }\n${more}`,
      ring(1500),
    );

  for (const [title, more, words] of [
    ['a wrong password', 'janusgraph.password = wrong-horse', 'janusgraph.password'],
    ['no login', 'janusgraph.user = null', 'asks for a login'],
    ['a certificate that it does not trust', 'janusgraph.tls.ca = null', 'janusgraph.tls.ca'],
    ['TLS that is off', 'janusgraph.tls { enabled = false, ca = null }', 'janusgraph.tls'],
  ]) {
    it(`names the address and the setting for ${title}`, async () => {
      const { code, stderr } = await projectWith(more).run('load', '--verbose');
      expect(code).to.equal(1);
      expect(stderr).to.include(words).and.include(`127.0.0.1:${proxy.port}`).and.not.include('horse');
    });
  }

  it('loads the one graph with a notice, and logs in again after the server is killed in mid-load', async function () {
    this.timeout(START_MS);
    const project = projectWith('writer.retryFor = 600');
    const { child, ended } = startGrafink(project.args);
    await afterBytes(proxy, 350_000, child);
    await server.restart('SIGKILL');
    const { code, stderr } = await ended;
    expect(code, stderr).to.equal(0);
    expect(stderr).to.include('its one graph is used').and.include('Trying again');
    const { rows } = await project.succeed('query', '[g.V(), g.E()].collect { it.count().next() }');
    expect(rows).to.deep.equal([[1500], [1500]]);
    await project.succeed('verify');
  });
});
