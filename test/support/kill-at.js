// Preloaded into the program: kills it, as `kill -9` does, just before its KILL_AT-th change to the ledger or the graph.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import duckdb from '@duckdb/node-bindings';
import { Connection, Database } from '@ladybugdb/core';

let remaining = Number(process.env.KILL_AT);

function watch(owner, method, isChange = () => true) {
  const original = owner[method];
  owner[method] = function (...args) {
    if (isChange(args.find((arg) => typeof arg === 'string')) && --remaining === 0)
      process.kill(process.pid, 'SIGKILL');
    return original.apply(this, args);
  };
}

watch(fs.promises, 'rename');
watch(
  fs.promises,
  'rm',
  (path) => path.endsWith('.parquet') && path.includes('/runs/') && fs.existsSync(path),
);
watch(duckdb, 'query', (sql) => /^COPY .* TO '[^']*\/runs\//s.test(sql));
watch(Connection.prototype, 'query', (statement) => /^(BEGIN|COPY `|LOAD)/.test(statement));
watch(Database.prototype, 'close');
syncBuiltinESMExports();
