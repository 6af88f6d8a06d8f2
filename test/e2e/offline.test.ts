import { existsSync, readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect } from 'chai';
import { PEOPLE, people } from '../conformance/tables.js';
import { Project } from '../support/cli.js';

describe('load --offline', () => {
  let [server, connections] = [undefined, 0];
  before((done) => {
    server = createServer((socket) => (connections++, socket.destroy())).listen(0, '127.0.0.1', done);
  });
  after(() => server.close());

  const projectWith = (files = {}) =>
    new Project(`neo4j { host = ["127.0.0.1:${server.address().port}"], database = Shop }\n${people()}`, {
      ...PEOPLE,
      ...files,
    });

  it('prints the command, and never reaches the server', async () => {
    const project = projectWith();
    const { stdout } = await project.run('load', '--offline', project.path('files'));
    expect(stdout).to.include(
      `cd ${project.path('files')} && neo4j-admin database import full shop @import.args`,
    );
    expect(stdout).to.include('not in the graph yet');
    expect(connections).to.equal(0);
  });

  it('replaces its earlier files, and leaves all others', async () => {
    const project = projectWith({ 'files/out/0/p/table': 'a database' });
    await project.load('--offline', project.path('files'));
    project.write({ 'people.csv': `${PEOPLE['people.csv']}Zoe,9\n` });
    await project.load('--offline', project.path('files'));
    expect(readdirSync(project.path('files')).map((name) => name.replace(/-of-.*/, ''))).to.have.members([
      'import.args',
      'out',
      'run-2',
    ]);
  });

  it('writes nothing in a dry run', async () => {
    const project = projectWith();
    await project.load('--offline', project.path('files'), '--dry-run');
    expect([existsSync(project.path('files')), project.state()]).to.deep.equal([false, []]);
  });

  it("refuses a target without an importer, a delete, no rows, and a folder that is someone else's", async () => {
    const project = projectWith({ 'theirs/import.args': '--nodes=mine.csv' });
    const flags = ['--offline', project.path('files')];
    await project.refuses("Neo4j's or Dgraph's own importer", ...flags, '--target', 'embedded');
    await project.refuses('does not go with --delete', ...flags, '--delete', '--label', 'person');
    await project.refuses('which no offline load wrote', '--offline', project.path('theirs'));
    await project.refuses('it is a file', '--offline', project.path('people.csv'));
    await project.refuses('--offline must be a folder of this machine', '--offline', 's3://bucket/files');
    project.write({ 'people.csv': 'name,age\n', 'knows.csv': PEOPLE['knows.csv'].split('\n')[0] });
    await project.refuses('no row to import', ...flags);
  });
});
