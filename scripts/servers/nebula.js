// No NebulaGraph server is in any package registry, so this starts the tests' stand-in. It keeps its graphs in memory.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { pythonWith } from './lib/install.js';
import { startProcess } from './lib/process.js';

export const STAND_IN = fileURLToPath(new URL('../../test/targets/nebula/', import.meta.url));

/** A Python that has the vendor's client and generated Thrift code. */
export const python = async () => join(await pythonWith('nebula', ['nebula3-python==3.8.3']), 'python');

/**
 * `tls` is `{ cert, key, services }`. Of the result, `port` is the first graphd's and `ports` has every service's.
 * `configure(options)` sets how it behaves (see `DEFAULTS` in standin.py) and clears the log that `state()` gives.
 */
export async function start({ folder, minutes = 15, hasUsualPorts = false, tls = undefined }) {
  mkdirSync(folder, { recursive: true });
  const { match, stop } = await startProcess(
    await python(),
    ['-B', join(STAND_IN, 'standin.py'), JSON.stringify({ port: hasUsualPorts ? 9669 : 0, tls })],
    { log: join(folder, 'nebula.log'), ready: /^ready (.*)\n/m, minutes },
  );
  const ports = JSON.parse(match[1]);
  const control = async (init) => (await fetch(`http://127.0.0.1:${ports.control}/`, init)).json();
  return {
    description: `A stand-in for NebulaGraph, not the real server, is at nebula://127.0.0.1:${ports.graph[0]}/SPACE.`,
    port: ports.graph[0],
    ports,
    configure: (options = {}) => control({ method: 'POST', body: JSON.stringify(options) }),
    state: () => control(),
    stop,
  };
}
