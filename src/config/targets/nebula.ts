import * as z from 'zod';
import { count, login, name, port, seconds, tls } from '../fields.js';
import type { TargetBlock } from './block.js';

const SERVICES = ['graph', 'meta', 'storage'] as const;

export type NebulaService = (typeof SERVICES)[number];

const schema = z.object({
  host: z
    .array(name())
    .min(1)
    .default(['127.0.0.1'])
    .describe('The graphd servers, each as `host` or `host:port`. They share the requests.'),
  port: port().default(9669).describe('The port of a graphd that names none.'),
  space: name().default('grafink').describe('The graph space. A load creates it if need be.'),
  ...login,
  tls,
  tlsServices: z
    .array(z.enum(SERVICES))
    .default([...SERVICES])
    .describe('The services that `tls` applies to.'),
  timeout: seconds().default(90).describe('Seconds to wait for one answer.'),
  vid: z
    .enum(['id', 'key', 'hash'])
    .default('id')
    .describe("What a new vertex's vid is: Grafink's id, its table's key, or nGQL's `hash` of that key."),
  vidType: z
    .string()
    .regex(
      /^(INT64|FIXED_STRING\([1-9]\d{0,3}\))$/i,
      'must be INT64 or "FIXED_STRING(n)", with n below 10000',
    )
    .optional()
    .describe(
      '`INT64` or `"FIXED_STRING(n)"`. Default: the space\'s; for a new one `INT64`, or 64 bytes with `vid = key`.',
    ),
  partitions: count().default(10).describe('`partition_num` of a new space.'),
  replicas: count().default(1).describe('`replica_factor` of a new space.'),
  deleteEdges: z
    .boolean()
    .default(true)
    .describe('A deleted vertex takes its edges with it. With `false` they stay in the space.'),
  heartbeat: seconds()
    .default(10)
    .describe("The servers' `heartbeat_interval_secs`. A new index is given two of them to spread."),
  maxRequestBytes: count(65_536).default(4_194_304).describe("graphd's `max_allowed_query_size`."),
  metaHost: z
    .array(name())
    .default([])
    .describe(
      'The metad servers, for scans, each as `host` or `host:port`. Default: those that graphd names.',
    ),
  readBy: z
    .enum(['auto', 'scan', 'ngql'])
    .default('auto')
    .describe('How a space is read. `auto` scans storaged, and uses nGQL where that cannot be reached.'),
  pageSize: count().default(1000).describe('Rows in one answer of a scan.'),
  readPartitions: count()
    .default(16)
    .describe('The most shares that a scan is split into. Each has one or more parts of the space.'),
});

export type NebulaSettings = z.output<typeof schema>;

export const nebula: TargetBlock<NebulaSettings> = {
  schema,
  atServer: (settings, { host, port, name }) => ({
    ...settings,
    host: [host],
    port: port ?? settings.port,
    space: name ?? settings.space,
  }),
};
