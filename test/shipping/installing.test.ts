import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { writeNight } from '../../scripts/nights.js';
import { DATED, DAYS } from '../conformance/loads.js';
import { Project } from '../support/cli.js';
import { folderWith, ROOT, writeFiles } from '../support/folders.js';
import { describeWithPrograms } from '../support/servers.js';

const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const run = (cwd, command, args, env = process.env) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe', timeout: 600_000 });

function installed(source) {
  const folder = folderWith({ 'package.json': '{ "private": true, "type": "module" }' });
  run(folder, 'npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', source]);
  return folder;
}

/** Loads a night with the shipped config, and with nothing but Node on the PATH. */
async function expectToLoad(bin, conf) {
  const [folder, path] = [folderWith(), folderWith()];
  symlinkSync(process.execPath, join(path, 'node'));
  await writeNight(join(folder, 'alerts'), '2024-03-01', 30);
  const flags = [
    '--config',
    join(conf, 'application.conf'),
    '--set',
    'reader.basePath=alerts',
    '--set',
    'idManager.spark.dataPath=state',
  ];
  run(folder, join(bin, 'grafink'), [...flags, '--startdate', '2024-03-01'], { PATH: path });
  const input = 'MATCH ()-[e:exactmatch]->() RETURN count(e) + 1000 AS n\n';
  expect(
    execFileSync(join(bin, 'grafink-shell'), flags, {
      cwd: folder,
      env: { PATH: path },
      input,
      encoding: 'utf8',
    }),
  ).to.match(/1,?060/);
}

describeWithPrograms('Outside the checkout', ['git', 'python3'], function () {
  this.timeout(900_000);

  it('the zip loads a night', async () => {
    const folder = folderWith();
    run(folder, join(ROOT, 'dist.sh'), []);
    // Python's reader keeps no modes, so they are set from the zip's entries.
    const unzip =
      'import os, sys, zipfile\nz = zipfile.ZipFile(sys.argv[1])\nfor i in z.infolist(): os.chmod(z.extract(i), i.external_attr >> 16)';
    run(folder, 'python3', ['-c', unzip, `grafink-${version}.zip`]);
    await expectToLoad(join(folder, `grafink-${version}/bin`), join(folder, `grafink-${version}/conf`));
  });

  it('the tarball loads a night, and offers only the typed library', async () => {
    const [source, packed] = [folderWith(), folderWith()];
    // Packing builds, which must not happen under the other tests.
    const { files, scripts, ...manifest } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    for (const name of new Set(files.map((file) => file.split('/')[0])))
      cpSync(join(ROOT, name), join(source, name), { recursive: true });
    writeFiles(source, {
      'package.json': JSON.stringify({ ...manifest, files, scripts: { ...scripts, prepare: undefined } }),
    });
    run(source, 'npm', ['pack', '--pack-destination', packed]);
    const folder = installed(join(packed, `grafink-${version}.tgz`));
    await expectToLoad(join(folder, 'node_modules/.bin'), join(folder, 'node_modules/grafink/conf'));

    const project = new Project(DATED, DAYS);
    const program = `import * as grafink from 'grafink';
      const config = ${JSON.stringify(project.path('app.conf'))};
      const { sources }: grafink.LoadResult = await grafink.load({ config, startdate: '2024-01-01' });
      const { files } = await grafink.exportGraph({ config, out: 'out' });
      const isRefused = await grafink.load({ config, startdate: 'soon' }).catch((error) => error instanceof grafink.Refusal);
      const hidden = 'grafink/dist/jobs/load.js';
      const code = await import(hidden).catch((error) => error.code);
      console.log(JSON.stringify([Object.keys(grafink), sources.map(({ written }) => written), files.map(({ rows }) => rows), (await grafink.verify({ config })).ok, isRefused, code]));`;
    writeFiles(folder, { 'use.ts': program });
    run(folder, join(ROOT, 'node_modules/.bin/tsc'), [
      '--strict',
      '--module',
      'nodenext',
      '--target',
      'es2022',
      'use.ts',
    ]);
    expect(JSON.parse(run(folder, process.execPath, ['use.js']))).to.deep.equal([
      ['Refusal', 'exportGraph', 'load', 'verify'],
      [3],
      [3, 2],
      true,
      true,
      'ERR_PACKAGE_PATH_NOT_EXPORTED',
    ]);
  });

  it('a git URL loads a night @long', async () => {
    const repository = folderWith();
    for (const file of run(ROOT, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'])
      .split('\0')
      .filter(Boolean))
      cpSync(join(ROOT, file), join(repository, file));
    for (const command of ['init', 'add .', '-c user.name=test -c user.email=test@localhost commit -m test'])
      run(repository, 'git', command.split(' '));
    const folder = installed(`git+file://${repository}`);
    await expectToLoad(join(folder, 'node_modules/.bin'), join(folder, 'node_modules/grafink/conf'));
  });
});
