import { z } from 'zod';
import { path } from '../fields.js';
import type { TargetBlock } from './block.js';

const schema = z.object({ path: path().optional() });

export type GraphArSettings = z.output<typeof schema>;

export const graphar: TargetBlock<GraphArSettings> = {
  schema,
  atPath: (settings, path) => ({ ...settings, path }),
};
