import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { pythonWith, run } from '../../../scripts/servers/lib/install.js';
import { parseExact } from '../../support/cli.js';

let installed;

export const pythonBin = () =>
  (installed ??= pythonWith('graphar', [
    'graphar==0.13.0.dev1',
    'pyarrow==21.0.0',
    'pyorc==0.12.0',
    'tzdata',
  ]));

/** Runs a script of this folder, and returns what it prints as JSON. */
export async function python(script, ...args) {
  const path = fileURLToPath(new URL(script, import.meta.url));
  const { stdout } = await run(join(await pythonBin(), 'python'), [path, ...args], { timeout: 100_000 });
  return parseExact(stdout);
}
