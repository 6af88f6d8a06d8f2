import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { python, STAND_IN, start } from '../../../scripts/servers/nebula.js';
import { nebula } from '../../../src/config/targets/nebula.js';
import { silentReporter } from '../../../src/support/reporter.js';
import { createTarget } from '../../../src/targets/nebula/index.js';
import { Project } from '../../support/cli.js';
import { folderWith } from '../../support/folders.js';
import { until } from '../../support/waiting.js';
import { applicationOn } from './application.js';

/** The port of a real graphd on 127.0.0.1, as `PORT` or `127.0.0.1:PORT`. */
export const REAL_PORT = Number(process.env.GRAFINK_TEST_NEBULA?.split(':').at(-1)) || undefined;

/** For a test that sets the stand-in's faults or reads its log. */
export const itOnStandIn = REAL_PORT ? it.skip : it;

const NOT_YET =
  /NotFound|not found|No schema found|Unknown (column|tag|edge type)|Not the leader|Invalid space vid len/;

/** The vendor's Python client. `run` tries again while a new schema spreads. */
async function startClient(port) {
  const child = spawn(await python(), ['-B', join(STAND_IN, 'client.py')], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const send = (value) => child.stdin.write(`${JSON.stringify(value)}\n`);
  const { GRAFINK_NEBULA_USER: user = 'root', GRAFINK_NEBULA_PASSWORD: password = 'nebula' } = process.env;
  send(['127.0.0.1', port, user, password]);
  return {
    async run(statement) {
      for (const deadline = Date.now() + 60_000; ; await sleep(25)) {
        send(statement);
        const { rows, error } = JSON.parse((await answers.next()).value);
        if (rows) return rows;
        if (!NOT_YET.test(error) || Date.now() > deadline) throw new Error(`${statement}: ${error}`);
      }
    },
    async refuses(statement) {
      send(statement);
      return !JSON.parse((await answers.next()).value).rows;
    },
    stop: () => child.stdin.end(),
  };
}

/** A space that does not exist yet, as the conformance suite wants it. */
function newSpace({ port, client }, isReal) {
  const name = `grafink_test_${randomBytes(5).toString('hex')}`;
  const run = (statement) => client.run(`USE ${name}; ${statement}`);
  const settings = `space = ${name}, partitions = 3${isReal ? '' : ', heartbeat = 0.05'}`;
  const space = {
    name,
    port,
    address: `nebula://127.0.0.1:${port}/${name}`,
    run,
    config: (via = port) => `nebula { port = ${via}, ${settings} }`,
    /** A project whose every config chooses this space. */
    project: (config, files) =>
      new (class extends Project {
        configure(text) {
          super.configure(`${space.config()}\n${text}`);
        }
      })(config, files),
    exists: async () => (await client.run('SHOW SPACES')).flat().includes(name),
    /** Creates it as someone else would, and runs the statements in it. */
    async create(options, ...statements) {
      await client.run(`CREATE SPACE IF NOT EXISTS ${name} (${options})`);
      for (const statement of statements) await run(statement);
    },
    async count(kind, label) {
      const names = (await space.exists())
        ? (await run(kind === 'vertex' ? 'SHOW TAGS' : 'SHOW EDGES')).flat()
        : [];
      const table = names.find((one) => [label, `${label}_${kind}`].includes(one));
      const pattern = kind === 'vertex' ? `(v:\`${table}\`)` : `()-[e:\`${table}\`]->()`;
      return table ? (await run(`MATCH ${pattern} RETURN count(*) AS n`))[0][0] : 0;
    },
    async wipe() {
      await client.run(`DROP SPACE IF EXISTS ${name}`);
      // A real graphd goes on using a dropped space until its next heartbeat.
      if (isReal) await until(() => client.refuses(`USE ${name}`), 200);
    },
    application: () => applicationOn(space),
    addForeign: () =>
      space.create(
        'partition_num = 3, vid_type = FIXED_STRING(32)',
        'CREATE TAG person (name string, age int); CREATE EDGE knows (since int)',
        'INSERT VERTEX person (name, age) VALUES "ann":("Ann", 30), "bob":("Bob", 40)',
        'INSERT EDGE knows (since) VALUES "ann"->"bob":(2001)',
      ),
  };
  return space;
}

/** Call it in a `describe`. It starts the stand-in, unless `realPort` names a server. `fresh()` gives a new space. */
export function useCluster(realPort = undefined) {
  const spaces = [];
  const cluster = {
    fresh: () => spaces[spaces.push(newSpace(cluster, realPort !== undefined)) - 1],
    /** The requests since the last `configure` whose text matches. */
    logged: async (pattern) => (await cluster.state()).log.filter(({ text }) => pattern.test(text)),
  };
  before(async function () {
    this.timeout(900_000);
    Object.assign(
      cluster,
      realPort ? { port: realPort } : await start({ folder: folderWith(), minutes: 30 }),
    );
    cluster.client = await startClient(cluster.port);
  });
  afterEach(async () => {
    await cluster.configure?.();
    for (const { name } of spaces.splice(0)) await cluster.client.run(`DROP SPACE IF EXISTS ${name}`);
  });
  after(async () => {
    cluster.client?.stop();
    await cluster.stop?.();
  });
  return cluster;
}

/** Runs `work` with the target of a space, as the API or a worker has it: connected, and nothing else. */
export async function withTarget(space, settings, work) {
  const notices = [];
  const reporter = { ...silentReporter, notice: (text) => notices.push(text) };
  const target = createTarget(nebula.schema.parse({ port: space.port, space: space.name, ...settings }), {
    reporter,
    access: 'write',
    writerId: 'test',
  });
  try {
    await target.connect();
    return await work(target, notices);
  } finally {
    await target.close();
  }
}
