import { cpSync, mkdirSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { tryLockFile } from '../../src/support/lock.js';
import { knows, PEOPLE, people } from '../conformance/tables.js';
import { Project, startGrafink, valuesOf } from '../support/cli.js';
import { folderWith, ROOT } from '../support/folders.js';
import { below, filesIn, FOREIGN, leftovers } from './graphar/files.js';
import { read } from './graphar/graphs.js';

describe('A GraphAr write, and the files around it', () => {
  it('leaves the old graph or the new one wherever it is killed, and then finishes', async () => {
    const project = new Project(`graphar.path = g\n${people()}${knows()}`, PEOPLE);
    await project.load();
    project.write({ 'people.csv': 'name,age\nDee,60\n', 'knows.csv': 'a,b,since\nDee,Ann,2004\n' });
    const saved = folderWith();
    cpSync(project.folder, saved, { recursive: true, preserveTimestamps: true });
    const sizes = [];
    // Before and after the commit, in the sweep, and before and after the names are put back.
    for (const at of [3, 4, 7, 9]) {
      rmSync(project.folder, { recursive: true });
      cpSync(saved, project.folder, { recursive: true, preserveTimestamps: true });
      const { signal } = await startGrafink(project.args, {
        env: { KILL_AT: at, GRAPH: project.path('g') },
        nodeArgs: ['--import', join(ROOT, 'test/targets/graphar/kill-at.js')],
      }).ended;
      expect(signal).to.equal('SIGKILL');
      const { vertices, edges } = await read(project.path('g'));
      sizes.push([vertices.person.length, edges.knows.length]);
      await project.load();
      await project.succeed('verify');
      expect(leftovers(project.path('g'))).to.deep.equal([]);
    }
    expect(sizes).to.deep.equal([
      [3, 3],
      [4, 4],
      [4, 4],
      [4, 4],
    ]);
  });

  it('changes no file when a write fails halfway', async () => {
    const project = new Project(`graphar.path = g\n${people()}`, {
      ...below('g', { ...FOREIGN, 'edge/knows/out/adj_list/part0/chunk0': 'broken' }),
      'people.csv': 'name,age\nCid,50\n',
    });
    const before = filesIn(project.path('g'));
    const { code, stderr } = await project.run('load');
    expect([code, stderr.includes('adj_list/part0/chunk0')], stderr).to.deep.equal([1, true]);
    expect(filesIn(project.path('g'))).to.deep.equal({ ...before, '.grafink.lock': '' });
  });

  it('keeps other files, and the data that another graph file shares', async () => {
    const others = {
      'notes.txt': 'a',
      'edge/knows/out/notes.txt': 'b',
      'edge/knows/backup/chunk0': 'c',
      'vertex/person.2/mine': 'd',
      'h.graph.yml': 'vertices: [person.vertex.yml]',
    };
    const project = new Project(`graphar.path = g/g.graph.yml\n${people()}${knows()}`, {
      ...below('g', { ...FOREIGN, ...others }),
      ...PEOPLE,
    });
    await project.load();
    await project.succeed('verify');
    const files = filesIn(project.path('g'));
    expect(files).to.include(others).and.not.have.property('edge/knows/out/edge_count0');
    expect((await read(project.path('g/h.graph.yml'))).vertices.person.map(({ name }) => name)).to.deep.equal(
      ['Ann', 'Bob'],
    );
  });

  it('makes safe file names of any label and property', async () => {
    const project = new Project(
      `graphar.path = g\njob.vertices += { label = "../../up", path = t.csv, key = "../k" }`,
      { 't.csv': '../k,labels\n1,2\n' },
    );
    await project.load();
    expect(readdirSync(project.folder)).to.have.members(['app.conf', 'g', 'state', 't.csv']);
    expect(valuesOf((await read(project.path('g'))).vertices['../../up'])).to.deep.equal([
      { '../k': 1, labels: 2 },
    ]);
  });

  for (const [title, name, from, to] of [
    ["a type's prefix", 'person.vertex.yml', 'vertex/person/', '../outside/vertex/person/'],
    ["a list's prefix", 'knows.edge.yml', 'out/', '../../../outside/'],
    ['a default prefix', 'person.vertex.yml', 'name: name', 'name: ../../../outside/name'],
    ["a type's file", 'g.graph.yml', 'person.vertex.yml', '../outside/person.vertex.yml'],
  ]) {
    it(`refuses ${title} that leads out of the folder`, async () => {
      const project = new Project(`graphar.path = g\n${people()}`, {
        ...below('g', { ...FOREIGN, [name]: FOREIGN[name].replace(from, to) }),
        ...below('outside', FOREIGN),
        ...PEOPLE,
      });
      await project.refuses("must stay inside the graph's folder");
    });
  }

  it('does not write or remove through a graph prefix, a link or a journal', async () => {
    const project = new Project(`graphar.path = g\n${people()}`, {
      ...below('g', FOREIGN),
      ...below('outside', FOREIGN),
      ...PEOPLE,
    });
    const before = filesIn(project.path('outside'));
    for (const name of ['vertex', 'edge']) rmSync(project.path(`g/${name}`), { recursive: true });
    project.write({ 'g/g.graph.yml': `${FOREIGN['g.graph.yml']}prefix: ../outside/` });
    await project.refuses("nothing is written outside a graph's folder");
    symlinkSync('../outside/vertex', project.path('g/vertex'));
    await project.refuses("nothing is written outside a graph's folder");
    rmSync(project.path('g/vertex'));
    mkdirSync(project.path('g/vertex'));
    symlinkSync('../../outside/vertex/person', project.path('g/vertex/person'));
    project.write({
      'g/.g.graph.yml.journal': JSON.stringify({
        files: ['../outside/g.graph.yml'],
        folders: ['../outside/edge/knows/out'],
      }),
    });
    await project.load();
    expect((await project.graph()).vertices.person).to.have.length(3);
    expect(filesIn(project.path('outside'))).to.deep.equal(before);
  });

  it('lets one process write at a time, and any read meanwhile', async () => {
    const project = new Project(`graphar.path = g\n${people()}`, { ...below('g', FOREIGN), ...PEOPLE });
    const release = tryLockFile(project.path('g/.grafink.lock'));
    await project.refuses('Another process is writing');
    expect((await read(project.path('g'))).vertices.person).to.have.length(2);
    release();
  });
});
