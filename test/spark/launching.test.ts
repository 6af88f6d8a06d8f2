import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import { Table, tableToIPC, Utf8, vectorFromArray } from 'apache-arrow';
import { expect } from 'chai';
import protobuf from 'protobufjs';
import { start as startNeo4j } from '../../scripts/servers/neo4j.js';
import { SMALL, sparkEnvironment, start as startSpark } from '../../scripts/servers/spark.js';
import { connect } from '../../src/engines/spark/connecting.js';
import { people } from '../conformance/tables.js';
import { Project, startGrafink } from '../support/cli.js';
import { writeParquet } from '../support/files.js';
import { folderWith } from '../support/folders.js';
import { describeWithPrograms } from '../support/servers.js';

/** The command lines that hold a mark. */
const commandsWith = (mark) =>
  execFileSync('ps', ['-eo', 'args='], { encoding: 'utf8', maxBuffer: 1 << 26 })
    .split('\n')
    .filter((line) => line.includes(mark));

async function until(isDone) {
  for (let tries = 0; tries < 1200 && !isDone(); tries++) await sleep(100);
  expect(isDone()).to.equal(true);
}

describe('Without Spark', () => {
  const project = () => new Project(people(), { 'people.csv': 'name,n\nAnn,1\n' });

  it('a master is refused at the start', async () => {
    const { code, stderr } = await startGrafink(project().args, {
      env: { SPARK_MASTER: 'yarn', SPARK_HOME: folderWith() },
    }).ended;
    expect([code, stderr.includes('There is no spark-submit')], stderr).to.deep.equal([2, true]);
  });

  it('a host that takes the connection and stays silent is given up', async () => {
    const silent = createServer((socket) => socket.on('error', () => undefined)).listen(0, '127.0.0.1');
    await once(silent, 'listening');
    const { code, stderr } = await project().run(
      'load',
      '--master',
      `sc://127.0.0.1:${silent.address().port}`,
    );
    silent.close();
    expect([code, /Cannot reach Spark .* no answer within/.test(stderr)], stderr).to.deep.equal([1, true]);
  });

  it("a setting's key may have a slash, as a Kubernetes label's does", async () => {
    const setting = 'spark.kubernetes.driver.label.app.kubernetes.io/name=nightly';
    const script =
      '#!/bin/sh\nuntil [ "$1" = --properties-file ]; do shift; done\ncp "$2" "$SPARK_HOME/given"\n';
    const home = folderWith({ 'bin/spark-submit': script, 'jars/spark-core_2.13-4.0.0.jar': '' });
    chmodSync(join(home, 'bin/spark-submit'), 0o755);
    await startGrafink([...project().args, '--conf', setting], {
      env: { SPARK_MASTER: 'local', SPARK_HOME: home },
    }).ended;
    expect(readFileSync(join(home, 'given'), 'utf8').split('\n')).to.include(setting);
  });

  it('Spark 3 is refused by name, and not started', async () => {
    const banner = String.raw`   /___/ .__/\_,_/_/ /_/\_\   version 3.4.1`;
    const script = `#!/bin/sh\n[ "$1" = --version ] || touch "$SPARK_HOME/started"\ncat >&2 <<'END'\n${banner}\nEND\n`;
    for (const [version, jars] of [
      ['3.5.7', { 'jars/spark-core_2.12-3.5.7.jar': '' }],
      ['3.4.1', {}],
    ]) {
      const home = folderWith({ 'bin/spark-submit': script, ...jars });
      chmodSync(join(home, 'bin/spark-submit'), 0o755);
      const { code, stderr } = await startGrafink(project().args, {
        env: { SPARK_MASTER: 'local', SPARK_HOME: home },
      }).ended;
      expect(
        [
          code,
          stderr.includes(`is Spark ${version}. Grafink needs Spark 4`),
          existsSync(join(home, 'started')),
        ],
        stderr,
      ).to.deep.equal([2, true, false]);
    }
  });

  it("a running server gets the address's parameters, and is refused if it is Spark 3", async () => {
    const [server, calls] = [new grpc.Server(), []];
    const same = (bytes) => bytes;
    const data = tableToIPC(new Table({ version: vectorFromArray(['3.5.7'], new Utf8()) }));
    // Field 2 of field 2 of the response holds the Arrow batch.
    const reply = protobuf.Writer.create().uint32(0x12).fork().uint32(0x12).bytes(data).ldelim().finish();
    const serve = (call) => (calls.push(call), call.write(Buffer.from(reply)), call.end());
    server.register('/spark.connect.SparkConnectService/ExecutePlan', serve, same, same, 'serverStream');
    const port = await promisify(server.bindAsync.bind(server))(
      '127.0.0.1:0',
      grpc.ServerCredentials.createInsecure(),
    );
    const parameters =
      'user_id=ann%40lab;user_agent=nightly;token=a%2Bb=;use_ssl=false;grpc_max_message_size=1;X-Cluster=c7';
    await project()
      .refuses('is Spark 3.5.7', '--master', `sc://127.0.0.1:${port}/;${parameters}`)
      .finally(() => server.forceShutdown());
    const [{ metadata, request }, ...later] = calls;
    expect([
      metadata.get('authorization'),
      metadata.get('x-cluster'),
      metadata.get('user_id'),
      later,
    ]).to.deep.equal([['Bearer a+b='], ['c7'], [], []]);
    expect(request.toString()).to.include('ann@lab').and.include('nightly');
  });

  it('Mesos is refused by name', () =>
    project().refuses('Spark 4 has dropped Mesos', '--master', 'mesos://127.0.0.1:1'));
});

describeWithPrograms('A Spark that we start', ['java', 'mvn', 'python3'], function () {
  this.timeout(900_000);
  const conf = [...SMALL, 'spark.driver.extraJavaOptions=-XX:TieredStopAtLevel=1'].flatMap((setting) => [
    '--conf',
    setting,
  ]);

  it('takes the flags, gives its workers the password out of sight, and is stopped at the end', async () => {
    const neo4j = await startNeo4j({ folder: folderWith(), minutes: 20 });
    try {
      const [scratch, events] = [folderWith(), folderWith()];
      const project = new Project(
        `target = "neo4j://127.0.0.1:${neo4j.port}"\n${people('path = people.parquet')}`,
      );
      await writeParquet(project.path('people.parquet'), `SELECT 'Ann' AS name`);
      const env = {
        ...(await sparkEnvironment()),
        SPARK_MASTER: 'local[2]',
        TMPDIR: scratch,
        GRAFINK_NEO4J_USER: 'neo4j',
        GRAFINK_NEO4J_PASSWORD: neo4j.password,
      };
      const logging = [
        'spark.eventLog.enabled=true',
        `spark.eventLog.dir=${events}`,
        'spark.eventLog.compress=false',
        // YARN's logs of a container show its environment with nothing hidden.
        'spark.redaction.regex=^$',
      ].flatMap((setting) => ['--conf', setting]);
      const { ended } = startGrafink([...project.args, '--driver-memory', '777m', ...conf, ...logging], {
        env,
        cwd: project.folder,
      });
      await until(() => commandsWith(scratch).some((line) => line.includes('-Xmx777m')));
      expect(commandsWith(neo4j.password)).to.deep.equal([]);
      const { code, stderr } = await ended;
      expect([code, commandsWith(scratch)], stderr).to.deep.equal([0, []]);
      expect(
        (await startGrafink(['verify', ...project.args], { env: { ...env, SPARK_MASTER: '' } }).ended).code,
      ).to.equal(0);
      const log = execFileSync('sh', ['-c', 'find "$0" -type f -exec cat {} +', events], {
        encoding: 'utf8',
        maxBuffer: 1 << 28,
      });
      expect([log.includes('worker.cjs'), log.includes(neo4j.password)]).to.deep.equal([true, false]);
    } finally {
      await neo4j.stop('SIGKILL');
    }
  });

  it('keeps its session through a query that outlasts the timeout for idle sessions', async () => {
    const limits = ['defaultSessionTimeout=9s', 'maintenanceInterval=200ms'].map(
      (one) => `spark.connect.session.manager.${one}`,
    );
    const server = await startSpark({ folder: folderWith(), minutes: 10, conf: limits, master: 'local[1]' });
    try {
      const connection = await connect({ master: `sc://127.0.0.1:${server.port}` }, {}, undefined);
      let rows = 0;
      for await (const { numRows } of connection.client.execute(
        `SELECT reflect('java.lang.Thread', 'sleep', 10000L)`,
      ))
        rows += numRows;
      await connection.close();
      expect(rows).to.equal(1);
    } finally {
      await server.stop('SIGKILL');
    }
  });

  for (const [signal, ending] of [
    ['SIGINT', { code: 1, signal: null }],
    ['SIGKILL', { code: null, signal: 'SIGKILL' }],
  ]) {
    it(`is stopped after ${signal} too`, async () => {
      const scratch = folderWith();
      const project = new Project(people(), { 'people.csv': 'name,n\nAnn,1\n' });
      const { child, ended } = startGrafink([...project.args, '--master', 'local[1]', ...conf], {
        env: { ...(await sparkEnvironment()), TMPDIR: scratch },
        cwd: project.folder,
      });
      await until(() => commandsWith(scratch).some((line) => line.includes('SparkSubmit')));
      child.kill(signal);
      expect(await ended).to.include(ending);
      await until(() => commandsWith(scratch).length === 0);
    });
  }
});
