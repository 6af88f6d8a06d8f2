import { conformance } from '../conformance/suite.js';
import { describeWithPrograms } from '../support/servers.js';
import { connectingTests } from './neo4j/connecting.js';
import { fixtureOf } from './neo4j/fixture.js';
import { importerTests } from './neo4j/offline.js';
import { readingTests } from './neo4j/reading.js';
import { Server } from './neo4j/server.js';
import { writingTests } from './neo4j/writing.js';

describeWithPrograms('Neo4j', ['java', 'mvn', 'openssl'], () => {
  const server = new Server();
  before(async function () {
    this.timeout(1_200_000);
    await server.start();
  });
  afterEach(() => server.closeTargets());
  after(() => server.kill());

  conformance(fixtureOf(server));

  describe('writing', () => writingTests(server));
  describe('reading', () => readingTests(server));
  describe('connecting', () => connectingTests(server));
  describe('an offline load', function () {
    this.timeout(600_000);
    importerTests(server);
  });
});
