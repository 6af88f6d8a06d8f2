// JanusGraph Server on BerkeleyDB and Lucene.
import { join } from 'node:path';
import { startGremlinServer } from './janusgraph/gremlin-server.js';

/**
 * `hasFactory: false` leaves the server with its one graph, whose settings `graph` adds to. Other options are those of
 * `startGremlinServer`. With the factory, each `tableName` is a graph of its own.
 */
export async function start({
  folder,
  hasUsualPorts = false,
  hasFactory = true,
  graph = { 'graph.set-vertex-id': true },
  ...options
}) {
  const storedAs = (name) => ({
    'storage.backend': 'berkeleyje',
    'storage.directory': join(folder, 'data', name),
    'storage.berkeleyje.cache-percentage': 30,
    'index.search.backend': 'lucene',
    'index.search.directory': join(folder, 'lucene', name),
  });
  const server = await startGremlinServer({
    folder,
    port: hasUsualPorts ? 8182 : undefined,
    graph: { ...storedAs('graph'), ...graph },
    factory: hasFactory ? storedAs('ConfigurationManagementGraph') : undefined,
    ...options,
  });
  return {
    ...server,
    description: `JanusGraph on BerkeleyDB and Lucene is at janusgraph://127.0.0.1:${server.port}.`,
  };
}
