import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { jvmFlags } from '../lib/java.js';
import { freePort, startProcess } from '../lib/process.js';
import { elasticsearchClassPath, openSearchClassPath } from './artifacts.js';

/** Maven has the servers' libraries but no launcher, so each is started as a node with its plugins named. */
const PRODUCTS = {
  opensearch: {
    classPath: openSearchClassPath,
    plugins: ['transport.Netty4Plugin', 'painless.PainlessPlugin', 'analysis.common.CommonAnalysisPlugin'],
    // JanusGraph reads the version number, and knows only those of Elasticsearch.
    settings: { 'compatibility.override_main_response_version': true },
  },
  elasticsearch: {
    classPath: elasticsearchClassPath,
    plugins: ['transport.Netty4Plugin'],
  },
};

function launcher(product) {
  const { plugins } = PRODUCTS[product];
  const classes = plugins.map((name) => `org.${product}.${name}.class`).join(', ');
  return `import org.${product}.common.logging.LogConfigurator;
    import org.${product}.common.settings.Settings;
    import org.${product}.node.*;
    public class Search extends Node {
      Search(Settings settings) {
        super(InternalSettingsPreparer.prepareEnvironment(settings, java.util.Map.of(), null, () -> "search"), java.util.List.of(${classes}), true);
      }
      public static void main(String[] pairs) throws Exception {
        Settings.Builder settings = Settings.builder();
        for (String pair : pairs) settings.put(pair.split("=", 2)[0], pair.split("=", 2)[1]);
        LogConfigurator.configureWithoutConfig(Settings.EMPTY);
        new Search(settings.build()).start();
        System.out.println("The search server is ready.");
        Thread.currentThread().join();
      }
    }`;
}

/** Starts `opensearch`, or an `elasticsearch` that lacks the scripting which JanusGraph needs. Resolves to `{ port, stop }`. */
export async function startSearch({ folder, minutes, port, product = 'opensearch' }) {
  mkdirSync(folder, { recursive: true });
  port ??= await freePort();
  writeFileSync(join(folder, 'Search.java'), launcher(product));
  const settings = {
    'path.home': folder,
    'network.host': '127.0.0.1',
    'http.port': port,
    'transport.port': 0,
    'discovery.type': 'single-node',
    'cluster.routing.allocation.disk.threshold_enabled': false,
    ...PRODUCTS[product].settings,
  };
  const pairs = Object.entries(settings).map((pair) => pair.join('='));
  const { stop } = await startProcess(
    'java',
    [
      ...jvmFlags(512),
      '-XX:TieredStopAtLevel=1',
      '-cp',
      await PRODUCTS[product].classPath(),
      'Search.java',
      ...pairs,
    ],
    {
      cwd: folder,
      log: join(folder, 'search.log'),
      ready: /search server is ready/,
      failed: /Exception in thread "main"/,
      minutes,
    },
  );
  return { port, stop };
}
