import { z } from 'zod';
import { login, name, port } from '../fields.js';
import type { TargetBlock } from './block.js';

const schema = z.object({
  ...login,
  storage: z
    .object({
      host: z.array(name()).min(1).default(['127.0.0.1']).describe('One or more JanusGraph Servers.'),
      port: port().default(8182).describe('Their port.'),
      tableName: name().optional().describe('The graph.'),
      extraConf: z.array(name()).default([]).describe('`key=value` settings for the storage backend.'),
    })
    .prefault({}),
  indexBackend: z
    .object({
      name: name().describe("JanusGraph's name for the search backend."),
      indexName: name().describe('The prefix of its indexes.'),
      host: name().describe('The search server, as `host:port`.'),
    })
    .optional(),
});

export type JanusGraphSettings = z.output<typeof schema>;

export const janusgraph: TargetBlock<JanusGraphSettings> = {
  schema,
  atServer: (settings, { host, port = 8182, name = settings.storage.tableName }) => ({
    ...settings,
    storage: { ...settings.storage, host: [host], port, tableName: name },
  }),
};
