import { z } from 'zod';
import { login, name, port } from '../fields.js';
import type { TargetBlock } from './block.js';

const schema = z.object({ ...login, host: name().default('127.0.0.1'), port: port().optional() });

export type Neo4jSettings = z.output<typeof schema>;

export const neo4j: TargetBlock<Neo4jSettings> = {
  schema,
  atServer: (settings, { host, port }) => ({ ...settings, host, port }),
};
