import { mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { addOpens, jvmFlags, writeProperties } from '../lib/java.js';
import { freePort, startProcess } from '../lib/process.js';
import { hbaseClassPath } from './artifacts.js';

const OPENED = [
  'java.nio',
  'sun.nio.ch',
  'java.lang',
  'java.lang.reflect',
  'java.util',
  'java.util.concurrent',
  'jdk.internal.misc',
  'jdk.internal.ref',
];

/** Starts HBase with its ZooKeeper in one JVM. Resolves to `{ port, stop }`, where `port` is ZooKeeper's. */
export async function startHBase({ folder, minutes, port }) {
  const conf = join(folder, 'conf');
  mkdirSync(conf, { recursive: true });
  port ??= await freePort();
  const onLoopback = (role) => ({
    [`hbase.${role}.ipc.address`]: '127.0.0.1',
    [`hbase.${role}.port`]: 0,
    [`hbase.${role}.info.port`]: -1,
  });
  const settings = {
    'hbase.cluster.distributed': false,
    'hbase.rootdir': `file://${join(folder, 'data')}`,
    'hbase.tmp.dir': join(folder, 'tmp'),
    'hbase.unsafe.stream.capability.enforce': false,
    'hbase.wal.provider': 'filesystem',
    'hbase.zookeeper.quorum': '127.0.0.1',
    'hbase.zookeeper.property.clientPort': port,
    'hbase.zookeeper.property.dataDir': join(folder, 'zookeeper'),
    'hbase.master.hostname': 'localhost',
    'hbase.unsafe.regionserver.hostname': 'localhost',
    // The default of the one-JVM mode is 10 s, which a busy machine can miss.
    'zookeeper.session.timeout.localHBaseCluster': 120_000,
    ...onLoopback('master'),
    ...onLoopback('regionserver'),
  };
  const properties = Object.entries(settings).map(
    ([name, value]) => `<property><name>${name}</name><value>${value}</value></property>`,
  );
  writeFileSync(join(conf, 'hbase-site.xml'), `<configuration>${properties.join('\n')}</configuration>`);
  // Which of the two loggers on the class path wins depends on the order of the files.
  writeProperties(join(conf, 'log4j.properties'), {
    'log4j.rootLogger': 'INFO,out',
    'log4j.appender.out': 'org.apache.log4j.ConsoleAppender',
    'log4j.appender.out.layout': 'org.apache.log4j.SimpleLayout',
  });
  const classPath = [conf, await hbaseClassPath()].join(delimiter);
  const { stop } = await startProcess(
    'java',
    [
      ...jvmFlags(2000),
      ...addOpens(...OPENED),
      '-cp',
      classPath,
      'org.apache.hadoop.hbase.master.HMaster',
      'start',
    ],
    {
      cwd: folder,
      log: join(folder, 'hbase.log'),
      ready: /Master has completed initialization/,
      failed: /Master exiting/,
      minutes,
    },
  );
  return { port, stop };
}
