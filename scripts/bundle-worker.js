// Bundles the program that Spark runs on its executors into one file: dist/worker.cjs, or the one given.
import { build } from 'esbuild';

/** DuckDB's library is shipped beside the worker, and loaded from there. */
const shippedDuckDB = {
  name: 'shipped-duckdb',
  setup(bundler) {
    bundler.onResolve({ filter: /^@duckdb\/node-bindings$/ }, ({ path }) => ({ path, namespace: 'shipped' }));
    bundler.onLoad({ filter: /.*/, namespace: 'shipped' }, () => ({
      contents: `process.dlopen(module, require('node:path').join(require('node:path').dirname(require('node:path').resolve(process.argv[1])), 'duckdb.node'));`,
    }));
  },
};

await build({
  entryPoints: ['src/cluster/worker/main.ts'],
  outfile: process.argv[2] ?? 'dist/worker.cjs',
  bundle: true,
  platform: 'node',
  target: 'node20',
  // Only `check` and `verify` ask the search server, and they do that themselves.
  external: ['@elastic/elasticsearch'],
  plugins: [shippedDuckDB],
  logLevel: 'warning',
});
