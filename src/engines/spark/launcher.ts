import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { Failure, Refusal } from '../../support/errors.js';
import type { ConnectAddress } from './address.js';
import { checkVersion, installedVersion } from './version.js';

export interface Launch {
  readonly master: string;
  /** Flags of `spark-submit`, each followed by its value. */
  readonly flags: readonly string[];
  /** `key=value`. A value may be a secret. */
  readonly conf: readonly string[];
  /** Variables for the workers. YARN writes them into its logs, so none may be a secret by itself. */
  readonly executorEnv: Readonly<Record<string, string>>;
  /** Spark inherits no variable that has one of these values, since it passes some on to the cluster. */
  readonly secrets: readonly string[];
}

export interface LaunchedServer extends ConnectAddress {
  /** Why Spark has ended; undefined while it runs. */
  failure(): Failure | undefined;
  stop(): Promise<void>;
}

/** Runs Spark in a process group of its own, and ends that group once our end of its standard input closes, even by `kill -9`. */
const GUARD = `
  const [folder, command, ...args] = process.argv.slice(1);
  const child = require('node:child_process').spawn(command, args, { stdio: ['ignore', 'inherit', 'inherit'] });
  const end = () => { require('node:fs').rmSync(folder, { recursive: true, force: true }); process.kill(0, 'SIGKILL'); };
  process.stdin.resume().on('end', () => { child.kill(); setTimeout(end, 20000); });
  child.on('error', (error) => { console.error('Error: ' + error.message); end(); }).on('exit', end);`;

function findSparkSubmit(): string {
  const { SPARK_HOME: home, PATH = '' } = process.env;
  const found = (home ? [join(home, 'bin')] : PATH.split(delimiter))
    .map((folder) => join(folder, 'spark-submit'))
    .find((file) => existsSync(file));
  if (found !== undefined) return found;
  throw new Refusal(
    `There is no spark-submit ${home ? `in ${home}/bin (SPARK_HOME)` : 'on the PATH'}. ` +
      'Set SPARK_HOME to Spark 4, or leave out --master and SPARK_MASTER to run without Spark.',
  );
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

function property(pair: string): string {
  const [, key, value] = /^([\w./-]+)=(.*)$/s.exec(pair) ?? [];
  if (key === undefined || value === undefined) throw new Refusal('--conf takes key=value.');
  return `${key}=${value.replace(/[^!-[\]-~]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)}`;
}

/** Starts a Spark Connect server on loopback, which only this process can use. */
export async function launch({ master, flags, conf, executorEnv, secrets }: Launch): Promise<LaunchedServer> {
  if (master.startsWith('mesos://'))
    throw new Refusal('Spark 4 has dropped Mesos. Use a standalone, YARN or Kubernetes master.');
  const [command, port, token] = [findSparkSubmit(), await freePort(), randomBytes(24).toString('hex')];
  // Spark 3 would ignore the address and the token below, and serve anyone on the network.
  checkVersion(await installedVersion(command), command);
  const own = [
    `spark.connect.grpc.binding.address=127.0.0.1`,
    `spark.connect.grpc.binding.port=${port}`,
    'spark.speculation=false',
  ];
  const lines = [
    'spark.connect.progress.reportInterval=500ms',
    ...conf,
    ...own,
    ...Object.entries(executorEnv).map(([name, value]) => `spark.executorEnv.${name}=${value}`),
  ].map(property);
  // A command line is open to every user of the machine, so settings go through a file that only this one can read.
  const folder = await mkdtemp(join(tmpdir(), 'grafink-spark-'));
  const file = join(folder, 'spark.properties');
  await writeFile(file, lines.join('\n'), { mode: 0o600 });
  const args = [
    '--class',
    'org.apache.spark.sql.connect.service.SparkConnectServer',
    '--name',
    'grafink',
    '--master',
    master,
    '--properties-file',
    file,
    '--load-spark-defaults',
    ...flags,
  ];
  const inherited = Object.entries(process.env).filter(
    ([name, value = '']) => !(secrets.includes(value) && /^(GRAFINK|SPARK)_|pass|token|secret/i.test(name)),
  );
  const env = { ...Object.fromEntries(inherited), ...executorEnv, SPARK_CONNECT_AUTHENTICATE_TOKEN: token };
  const guard = spawn(process.execPath, ['-e', GUARD, folder, command, ...args], { env, detached: true });
  let [output, hasEnded] = ['', false];
  for (const stream of [guard.stdout, guard.stderr])
    stream.on('data', (chunk: Buffer) => (output = output.slice(-50_000) + chunk.toString()));
  const ended = once(guard, 'exit').then(() => (hasEnded = true));
  guard.stdin.on('error', () => undefined);
  return {
    endpoint: `127.0.0.1:${port}`,
    token,
    failure: () => {
      const cause =
        output.split('\n').find((line) => /Exception|Error|ERROR|not (set|found)/.test(line)) ??
        output.trim().split('\n').at(-1);
      return hasEnded ? new Failure(`spark-submit ended: ${cause?.trim()}`) : undefined;
    },
    stop: async () => {
      guard.stdin.end();
      await ended;
      await rm(folder, { recursive: true, force: true });
    },
  };
}
