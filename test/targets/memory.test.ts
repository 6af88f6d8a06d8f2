import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { build } from 'esbuild';
import { commandOptions } from '../../scripts/bundling.js';
import { conformance } from '../conformance/suite.js';
import { grafink, useProgram } from '../support/cli.js';
import { folderWith, ROOT } from '../support/folders.js';
import { applicationOn } from './memory/application.js';
import { startServer } from './memory/server.js';
import './memory/target.js';

describe('A target in memory, which only writes and scans', () => {
  const outdir = join(ROOT, `node_modules/.memory-${process.pid}`);
  let server;
  before(async () => {
    await build({ ...commandOptions(outdir), inject: [join(ROOT, 'test/targets/memory/target.ts')] });
    writeFileSync(join(outdir, 'package.json'), '{ "type": "module" }');
    useProgram(join(outdir, 'main.js'));
    server = await startServer();
  });
  after(() => {
    useProgram(undefined);
    server.close();
    rmSync(outdir, { recursive: true });
  });

  it('says that a graph is empty, since its name may be mistyped', async () => {
    const target = `memory://127.0.0.1:${server.port}/mistyped`;
    const { stderr } = await grafink(['export', '--target', target, '--out', folderWith()]);
    expect(stderr).to.include('has no vertex');
  });

  conformance({
    isServer: true,
    hasApplication: true,
    isIdempotent: true,
    cannotHold: ['widening', 'retyping'],
    fresh() {
      const name = crypto.randomUUID();
      const application = () => applicationOn(server.database(name));
      return {
        port: server.port,
        config: (port = server.port) => `target = "memory://127.0.0.1:${port}/${name}"`,
        count: (kind, label) => server.database(name).scan(kind, { name: label, properties: [] }).length,
        wipe: () => server.drop(name),
        application,
        addForeign() {
          application().add({ name: 'Ann', age: 30 });
          application().add({ name: 'Bob', age: 40 });
          application().addEdge('Ann', 'Bob', { since: 2001 });
        },
      };
    },
  });
});
