// What needs a server that fails on demand, or shows what it was asked. These always use the stand-in.
import { join } from 'node:path';
import { status } from '@grpc/grpc-js';
import { expect } from 'chai';
import { run } from '../../scripts/servers/lib/install.js';
import { freePort } from '../../scripts/servers/lib/process.js';
import { knows, PEOPLE, people } from '../conformance/tables.js';
import { countsOf, Project } from '../support/cli.js';
import { lines } from '../support/files.js';
import { folderWith } from '../support/folders.js';
import { certificate, describeWithPrograms } from '../support/servers.js';
import { fillWithFilms } from './dgraph/films.js';
import { useOpeners } from './dgraph/servers.js';
import { fail } from './dgraph/store.js';

const hostsOf = ({ ports }) => `host = ${JSON.stringify(ports.map((port) => `127.0.0.1:${port}`))}`;
const projectOf = (server, more = '', files = PEOPLE) =>
  new Project(`dgraph { ${hostsOf(server)}\n${more} }\n${people()}${knows()}`, files);

async function expectLoaded(project) {
  const { notices } = await project.load();
  const { labels } = await project.succeed('verify');
  expect(labels.map(({ expected, others }) => expected + others)).to.deep.equal([3, 3]);
  return notices.join('\n');
}

async function expectFailure(project, words) {
  const { code, stderr } = await project.run('load');
  expect(code, stderr).to.be.oneOf([1, 2]);
  expect(stderr).to.include(words);
  return stderr;
}

describe('A Dgraph cluster', () => {
  const open = useOpeners();

  it('is refused by name before v1.1', async () => {
    const server = await open.standIn();
    server.version = 'v1.0.18';
    await projectOf(server).refuses('runs Dgraph v1.0.18');
    server.version = 'v1.1.0';
    await expectLoaded(projectOf(server));
  });

  describe('Zero', () => {
    it('leases the uids when it is named', async () => {
      const server = await open.standIn();
      expect(await expectLoaded(projectOf(server, `zero = "127.0.0.1:${server.zeroPort}"`))).to.equal('');
      expect(server.zeroLeases).to.equal(1);
    });

    it('is done without when it is down, refuses, or belongs to another cluster', async () => {
      const [locked, other] = [await open.standIn(), await open.standIn()];
      locked.isZeroLocked = true;
      for (const [port, words] of [
        [await freePort(), 'ECONNREFUSED'],
        [locked.zeroPort, 'unauthorized ip address'],
        [other.zeroPort, 'another cluster'],
      ]) {
        const project = projectOf(await open.standIn(), `zero = "127.0.0.1:${port}"`);
        expect(await expectLoaded(project))
          .to.include('dgraph.zero')
          .and.include(words);
      }
    });

    it('being replaced between the lease and the write is noticed, and mended', async () => {
      const server = await open.standIn();
      const project = projectOf(server);
      server.store().lease(500);
      server.before = ({ method }) => method === 'commitOrAbort' && fail('the disk is full');
      await expectFailure(project, 'the disk is full');
      server.before = undefined;
      server.replaceCluster();
      await expectFailure(project, 'verify --repair');
      await project.succeed('verify', '--repair');
      await expectLoaded(project);
    });
  });

  describe('Alphas', () => {
    it('share the writes, and one may be down or go down', async () => {
      const server = await open.standIn({ alphas: 4 });
      const files = { ...PEOPLE, 'people.csv': `${PEOPLE['people.csv']}${lines(60, (i) => `p${i},1`)}` };
      const commits = () => server.requests.filter(({ method }) => method === 'commitOrAbort');
      server.stopAlpha(0);
      server.before = ({ alpha, method }) => alpha === 1 && method === 'commitOrAbort' && server.stopAlpha(1);
      const { notices } = await projectOf(server, '', files).load('--set', 'writer.maxBatchSize=5');
      expect(notices.join()).to.include(`127.0.0.1:${server.ports[0]}`);
      expect([...new Set(commits().map(({ alpha }) => alpha))]).to.have.members([1, 2, 3]);
      expect(await (await open.target(server.ports[2])).count('vertex', 'person')).to.equal(63);
    });

    for (const style of ['old', 'current']) {
      it(`are each asked for their own group's predicates, at one timestamp (${style} state)`, async () => {
        const server = await open.standIn({ alphas: 2, style });
        await fillWithFilms(server.client);
        server.groupOf = (predicate) => (['revenue', 'starring'].includes(predicate) ? 1 : 0);
        const project = projectOf(server, `zero = "127.0.0.1:${server.zeroPort}"`);
        server.before = () => void server.store().clock++;
        const { vertices, edges } = await project.graph();
        expect(countsOf({ ...vertices, ...edges })).to.deep.equal({
          Film: 4,
          Person: 6,
          director: 3,
          starring: 9,
        });
        const reads = server.requests.filter(({ query }) => query?.includes('id: <_vid>'));
        expect(
          reads.map(({ alpha, query }) => [alpha, /<revenue>/.test(query), /<name>/.test(query)]),
        ).to.have.deep.members([
          [0, false, true],
          [1, true, false],
        ]);
        expect(new Set(reads.map(({ startTs }) => startTs)).size).to.equal(1);
      });
    }

    it('are reached again after a restart', async () => {
      const server = await open.standIn();
      const target = await open.target(server.port);
      server.stopAlpha(0);
      expect(await target.count('vertex', 'x').catch(({ kind }) => kind)).to.equal('transient');
      await server.startAlpha(0);
      expect(await target.count('vertex', 'x')).to.equal(0);
    });

    it('may abort a transaction, be busy indexing, or limit a request', async () => {
      const server = await open.standIn();
      const faults = {
        alter: ['errIndexingInProgress. Please retry'],
        commitOrAbort: Array(3).fill('Transaction has been aborted. Please retry'),
      };
      server.before = ({ method }) => faults[method]?.length && fail(faults[method].pop());
      server.maxQuads = 5;
      await expectLoaded(projectOf(server));
      expect(faults).to.deep.equal({ alter: [], commitOrAbort: [] });
    });

    it('may change their leader, move a tablet or be overloaded in the middle of a write', async () => {
      const server = await open.standIn();
      const faults = {
        mutate: [
          'No healthy connection found to Leader of group zero',
          "Tablet isn't being served by this instance",
          '429 Too Many Requests. Please throttle your requests',
          'StartTs: 5 is from before MoveTs: 6 for pred: "0-name"',
        ],
        commitOrAbort: ['rpc error: code = Unknown desc = Only leader can decide to commit or abort'],
      };
      server.before = ({ method }) => faults[method]?.length && fail(faults[method].pop());
      await expectLoaded(projectOf(server));
      expect(faults).to.deep.equal({ mutate: [], commitOrAbort: [] });
    });

    it('are read again at a new timestamp when a predicate moves during an export', async () => {
      const server = await open.standIn();
      await fillWithFilms(server.client);
      const isRead = ({ query }) => query?.includes('id: <_vid>') && query.includes('<revenue>');
      server.before = (entry) =>
        isRead(entry) && server.moves.size === 0 && server.moves.set('revenue', ++server.store().clock);
      expect(countsOf((await projectOf(server).graph()).vertices)).to.deep.equal({ Film: 4, Person: 6 });
      expect(new Set(server.requests.filter(isRead).map(({ startTs }) => startTs)).size).to.equal(2);
    });

    it('are waited for only so long, and a query can be stopped', async () => {
      const server = await open.standIn();
      const [target, stop] = [await open.target(server.port, { timeout: 2 }), new AbortController()];
      server.before = () => new Promise(() => stop.abort());
      expect(await target.query('schema {}', stop.signal).catch(({ name }) => name)).to.equal('AbortError');
      expect(await target.query('schema {}').catch(String)).to.include('dgraph.timeout');
      server.before = undefined;
      expect((await target.query('schema {}')).columns).to.include('predicate');
    });

    it('are asked for fewer nodes when a reply is too large', async () => {
      const server = await open.standIn();
      await fillWithFilms(server.client);
      server.before = ({ query }) =>
        /uid\((0x\w+,){3}/.test(query) && fail('too large', status.RESOURCE_EXHAUSTED);
      expect(countsOf((await projectOf(server).graph()).vertices)).to.deep.equal({ Film: 4, Person: 6 });
    });

    it('apply equality, IN and IS NOT NULL themselves', async () => {
      const server = await open.standIn();
      await fillWithFilms(server.client);
      for (const [where, nodes] of [
        ['running_time in (121, 124)', 2],
        ['revenue = 1.39e8', 1],
        ['release_date is not null', 4],
        ['running_time > 130', 10],
      ]) {
        const { partitions } = await projectOf(server).succeed(
          'export',
          '--out',
          folderWith(),
          '--where',
          where,
        );
        expect(
          partitions.map(({ uids }) => uids),
          where,
        ).to.deep.equal([nodes]);
      }
    });

    it('may hold uids far apart, and beyond the longs', async () => {
      const server = await open.standIn();
      for (const gap of [1n, 2n ** 53n, 2n ** 63n]) {
        server.store().lease(gap);
        await server.client.mutate('_:a <dgraph.type> "T" .');
      }
      const { vertices } = await projectOf(server).graph();
      expect(vertices.T.map(({ _id }) => _id)).to.have.members([
        '2',
        '9007199254740995',
        '9232379236109516804',
      ]);
    });
  });

  describe('login', () => {
    const users = [
      { user: 'groot', password: 'root secret' },
      { user: 'groot', password: 'tenant secret', namespace: 7 },
    ];
    const TENANT = 'user = groot, password = "tenant secret", namespace = 7';

    it('goes into a namespace, and is renewed by token and then by password', async () => {
      const server = await open.standIn({ users });
      const expiries = [['access', 'refresh'], ['access']];
      server.before = ({ method }, previous = server.requests.at(-2)) => {
        if (method === 'commitOrAbort' && previous.method === 'mutate')
          server.access.expire(...(expiries.pop() ?? []));
      };
      const project = projectOf(server, TENANT);
      expect((await project.load()).target).to.equal(`dgraph://127.0.0.1:${server.port}/7`);
      expect(server.access.logins).to.deep.equal(['password', 'token', 'password']);
      await expectLoaded(project);
      expect([server.store(7).data.has('knows'), server.store(0).data.size]).to.deep.equal([true, 0]);
    });

    it('is renewed in the middle of a read', async () => {
      const server = await open.standIn({ users });
      const project = projectOf(server, TENANT);
      await project.load();
      server.access.logins = [];
      server.before = ({ startTs }) =>
        startTs > 0 && server.access.logins.length === 1 && server.access.expire('access');
      expect(countsOf((await project.graph()).vertices)).to.deep.equal({ person: 3 });
      expect(server.access.logins).to.deep.equal(['password', 'token']);
    });

    for (const [title, options, login] of [
      ['a login', { users }, TENANT],
      ['a change of the schema', {}, ''],
    ]) {
      it(`names the whitelist or the token that ${title} needs, and never shows a token`, async () => {
        const server = await open.standIn(options);
        server.isWhitelisted = false;
        expect(await expectFailure(projectOf(server, login), '--security whitelist')).not.to.include(
          'dgraph.password',
        );
        Object.assign(server, { isWhitelisted: true, authToken: 'open sesame' });
        await expectFailure(projectOf(server, login), 'dgraph.authToken');
        expect(
          await expectFailure(projectOf(server, `${login}\nauthToken = hunter2`), 'dgraph.authToken'),
        ).not.to.include('hunter2');
        await expectLoaded(projectOf(server, `${login}\nauthToken = "open sesame"`));
      });
    }

    it('names the setting when it is missing or wrong, and never the password', async () => {
      const server = await open.standIn({ users });
      await expectFailure(projectOf(server), 'dgraph.user');
      await expectFailure(projectOf(server, 'namespace = 7'), 'needs dgraph.user');
      const wrong = projectOf(server, 'user = groot, password = "tenant secret"');
      expect(await expectFailure(wrong, 'dgraph.password')).not.to.include('secret');
    });

    it('does not take the only graph of an old server for a namespace', async () => {
      const server = await open.standIn({ users, style: 'old' });
      await expectFailure(
        projectOf(server, 'user = groot, password = "root secret", namespace = 7'),
        'no namespaces',
      );
    });
  });

  describeWithPrograms('TLS', ['openssl'], () => {
    it("checks the server's certificate, and shows its own", async () => {
      const [tls, other] = [await certificate(), await certificate()];
      const server = await open.standIn({ tls, needsClientCertificate: true });
      const own = `cert = "${tls.cert}", key = "${tls.key}"`;
      const zero = `zero = "http://127.0.0.1:${server.zeroPort}"`;
      await expectLoaded(projectOf(server, `${zero}, tls { enabled = true, ca = "${tls.cert}", ${own} }`));
      expect(server.zeroLeases).to.equal(1);
      for (const block of [
        '',
        `enabled = true, ca = "${other.cert}", ${own}`,
        `enabled = true, ca = "${tls.cert}"`,
      ])
        await expectFailure(projectOf(server, `tls { ${block} }`), 'dgraph.tls');
    });

    it('refuses a trusted certificate that names another host', async () => {
      const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(folderWith(), name));
      const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=dgraph -addext subjectAltName=DNS:dgraph';
      await run('openssl', [...request.split(' '), '-keyout', key, '-out', cert]);
      const server = await open.standIn({ tls: { cert, key } });
      await expectFailure(projectOf(server, `tls { enabled = true, ca = "${cert}" }`), 'does not match');
    });
  });
});
