import { expect } from 'chai';
import { admin } from '../../../scripts/servers/neo4j.js';
import { offlineTests } from '../../conformance/offline.js';
import { cypherApplication } from '../../support/cypher-application.js';

export function importerTests(server, release = undefined) {
  offlineTests({
    isSlow: true,
    config: () => server.config(),
    wipe: () => server.reset(true),
    count: (kind, label) => server.count(kind, label),
    application: () => cypherApplication((text) => server.cypher(text)),
    async runImporter(cwd, [program, ...args]) {
      expect(program).to.equal('neo4j-admin');
      await server.kill();
      await admin(server.folder, [...args, '--overwrite-destination'], { cwd, release });
      await server.start();
    },
    async expectIndexes() {
      const constraints = await server.cypher(
        `SHOW CONSTRAINTS YIELD labelsOrTypes, properties WHERE labelsOrTypes = ['person'] RETURN properties[0]`,
      );
      expect(constraints.flat().sort()).to.deep.equal(['_vid', 'name']);
      expect(await server.cypher('MATCH (n) WHERE n._gf_import IS NOT NULL RETURN n')).to.deep.equal([]);
    },
  });
}
