import { z } from 'zod';
import { login, name, port } from '../fields.js';
import type { TargetBlock } from './block.js';

const schema = z.object({ ...login, host: name().default('127.0.0.1'), port: port().optional() });

export type NebulaSettings = z.output<typeof schema>;

export const nebula: TargetBlock<NebulaSettings> = {
  schema,
  atServer: (settings, { host, port }) => ({ ...settings, host, port }),
};
