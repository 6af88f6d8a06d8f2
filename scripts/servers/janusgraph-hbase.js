// JanusGraph Server on HBase, with OpenSearch beside it.
import { join } from 'node:path';
import { startGremlinServer } from './janusgraph/gremlin-server.js';
import { startHBase } from './janusgraph/hbase.js';
import { startSearch } from './janusgraph/search.js';

/**
 * Each `tableName` is a graph in the HBase table of that name. Resolves to what `startGremlinServer` does, with
 * `zookeeperPort`, `searchPort`, and `storage`: the settings that open a graph in this HBase.
 */
export async function start({ folder, minutes, hasUsualPorts = false, hasSearch = true }) {
  const place = (name, port) => ({
    folder: join(folder, name),
    minutes,
    port: hasUsualPorts ? port : undefined,
  });
  const running = [];
  const stop = async (signal) => {
    for (const server of running.splice(0).reverse()) await server.stop(signal);
  };
  const kept = (server) => (running.push(server), server);
  try {
    const hbase = kept(await startHBase(place('hbase', 2181)));
    const search = hasSearch ? kept(await startSearch(place('opensearch', 9200))) : undefined;
    const storage = {
      'storage.backend': 'hbase',
      'storage.hostname': '127.0.0.1',
      'storage.port': hbase.port,
    };
    const server = kept(await startGremlinServer({ ...place('janusgraph', 8182), factory: storage }));
    return {
      ...server,
      stop,
      storage,
      zookeeperPort: hbase.port,
      searchPort: search?.port,
      description: `JanusGraph on HBase is at janusgraph://127.0.0.1:${server.port}/NAME, ZooKeeper at port ${hbase.port}${search ? `, and OpenSearch at port ${search.port}` : ''}.`,
    };
  } catch (error) {
    await stop('SIGKILL');
    throw error;
  }
}
