import { CURRENT } from '../../scripts/servers/neo4j.js';
import { describeWithPrograms } from '../support/servers.js';
import { importerTests } from '../targets/neo4j/offline.js';
import { Server } from '../targets/neo4j/server.js';

describeWithPrograms(`Neo4j ${CURRENT.version}, an offline load`, ['java', 'mvn', 'openssl'], function () {
  this.timeout(1_200_000);
  const server = new Server({ release: CURRENT });
  before(() => server.start());
  after(() => server.kill());

  importerTests(server, CURRENT);
});
