import { join } from 'node:path';
import { pythonWith, run } from '../../scripts/servers/lib/install.js';
import { parseExact } from './cli.js';

/** Runs a script with the libraries that give the tests their expected values, and returns what it prints as JSON. */
export async function python(script, ...args) {
  const bin = await pythonWith('oracles', ['pyarrow', 'networkx', 'scipy']);
  return parseExact((await run(join(bin, 'python'), ['-c', script, ...args])).stdout || 'null');
}
