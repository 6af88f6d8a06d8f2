import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { mavenClassPath, run } from './lib/install.js';
import { addOpens, javaAtLeast, writeProperties } from './lib/java.js';
import { freePort, startProcess } from './lib/process.js';

const LONG_TERM = {
  version: '5.26.30',
  java: 17,
  main: 'org.neo4j.server.CommunityEntryPoint',
  settings: {},
};
export const CURRENT = {
  version: '2026.08.1',
  java: 21,
  main: 'org.neo4j.server.Neo4jCommunity',
  settings: {
    // It would announce itself to the network.
    'server.fleet_discovery.enabled': false,
    'dbms.fleet_manager.enabled': false,
    'db.query.default_language': 'CYPHER_25',
  },
};

const QUICK = '-XX:TieredStopAtLevel=1';
const USER = 'neo4j';
export const PASSWORD = 'grafink-local';

function tlsSettings(folder, { cert, key }) {
  const base = join(folder, 'certificates');
  mkdirSync(base, { recursive: true });
  copyFileSync(cert, join(base, 'public.crt'));
  copyFileSync(key, join(base, 'private.key'));
  return {
    'server.bolt.tls_level': 'OPTIONAL',
    'dbms.ssl.policy.bolt.enabled': true,
    'dbms.ssl.policy.bolt.base_directory': base,
    'dbms.ssl.policy.bolt.client_auth': 'NONE',
  };
}

const jvmOf = async ({ version }, plugins = undefined) => [
  ...addOpens('java.nio', 'java.io', 'sun.nio.ch'),
  '-cp',
  [
    await mavenClassPath('neo4j', [`org.neo4j:neo4j:${version}`]),
    ...(plugins ? [join(plugins, '*')] : []),
  ].join(delimiter),
];

/** Runs `neo4j-admin` on the stopped server whose data is in `folder`. `isShortLived` is as for `start`. */
export async function admin(
  folder,
  args,
  { cwd = undefined, release = LONG_TERM, isShortLived = true } = {},
) {
  const conf = join(folder, 'conf');
  mkdirSync(conf, { recursive: true });
  return run(
    javaAtLeast(release.java),
    [...(isShortLived ? [QUICK] : []), ...(await jvmOf(release)), 'org.neo4j.cli.AdminTool', ...args],
    {
      cwd,
      env: { ...process.env, NEO4J_HOME: folder, NEO4J_CONF: conf },
    },
  );
}

/**
 * Starts Neo4j Community with its data in `folder`, and resolves to `{ port, user, password, description, stop(signal) }`.
 * With `tls`, the paths `{ cert, key }`, the port takes both plain and TLS connections. `settings` go into neo4j.conf.
 * A server that lives only briefly answers sooner with `isShortLived`, which turns off the JVM's optimising compiler.
 */
export async function start({
  folder,
  minutes,
  hasUsualPorts = false,
  port = undefined,
  tls = undefined,
  settings = {},
  heap = '1g',
  isShortLived = false,
  release = LONG_TERM,
}) {
  const boltPort = port ?? (hasUsualPorts ? 7687 : await freePort());
  const conf = join(folder, 'conf');
  mkdirSync(conf, { recursive: true });
  const all = {
    'server.default_listen_address': '127.0.0.1',
    'server.bolt.listen_address': `127.0.0.1:${boltPort}`,
    'server.bolt.advertised_address': `127.0.0.1:${boltPort}`,
    'server.http.enabled': false,
    'server.https.enabled': false,
    'dbms.usage_report.enabled': false,
    'server.bolt.telemetry.enabled': false,
    'server.memory.pagecache.size': '512m',
    'db.tx_log.preallocate': false,
    ...release.settings,
    ...(tls && tlsSettings(folder, tls)),
    ...settings,
  };
  writeProperties(join(conf, 'neo4j.conf'), all);
  if (!existsSync(join(folder, 'data')))
    await admin(folder, ['dbms', 'set-initial-password', PASSWORD], { release });
  const { stop } = await startProcess(
    javaAtLeast(release.java),
    [
      ...(isShortLived ? [QUICK] : []),
      `-Xmx${heap}`,
      '-XX:+UseParallelGC',
      ...(await jvmOf(release, all['server.directories.plugins'])),
      release.main,
      `--home-dir=${folder}`,
      `--config-dir=${conf}`,
      '--console-mode',
    ],
    { log: join(folder, 'server.log'), ready: /INFO +Started\./, failed: /Failed to start/, minutes },
  );
  return {
    port: boltPort,
    user: USER,
    password: PASSWORD,
    description: `Neo4j ${release.version} is at neo4j://127.0.0.1:${boltPort}. Log in with GRAFINK_NEO4J_USER=${USER} GRAFINK_NEO4J_PASSWORD=${PASSWORD}.`,
    stop,
  };
}
