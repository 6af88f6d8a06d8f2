// Preloaded into the program: kills it just before its KILL_AT-th rename in, or removal of a YAML file from, the folder GRAPH.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

let remaining = Number(process.env.KILL_AT);

for (const method of ['rename', 'rm']) {
  const original = fs.promises[method];
  fs.promises[method] = (...args) => {
    const path = method === 'rename' ? args[1] : args[0];
    if (path.startsWith(process.env.GRAPH) && path.endsWith('.yml') && --remaining === 0)
      process.kill(process.pid, 'SIGKILL');
    return original(...args);
  };
}
syncBuiltinESMExports();
