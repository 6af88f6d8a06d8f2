// Preloaded into the program: kills it, as `kill -9` does, just before its KILL_AT-th change to the ledger or the graph.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { DuckDBConnection } from '@duckdb/node-api';
import { Connection, Database } from '@ladybugdb/core';

let remaining = Number(process.env.KILL_AT);

function watch(owner, method, isChange = () => true) {
  const original = owner[method];
  owner[method] = function (...args) {
    if (isChange(String(args[0])) && --remaining === 0) process.kill(process.pid, 'SIGKILL');
    return original.apply(this, args);
  };
}

watch(fs.promises, 'rename');
watch(
  fs.promises,
  'rm',
  (path) => path.endsWith('.parquet') && path.includes('/runs/') && fs.existsSync(path),
);
watch(DuckDBConnection.prototype, 'run', (sql) => /^COPY .* TO '[^']*\/runs\//s.test(sql));
watch(Connection.prototype, 'query', (statement) => /^(BEGIN|COPY `|LOAD)/.test(statement));
watch(Database.prototype, 'close');
syncBuiltinESMExports();
