// One Zero and one Alpha on loopback, from a program of Dgraph v1.2 that the user supplies.
import { randomInt } from 'node:crypto';
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { run } from './servers/lib/install.js';
import { startProcess } from './servers/lib/process.js';

/** The path of `dgraph`, if there is one. */
export const DGRAPH = process.env.GRAFINK_DGRAPH_BINARY;

export class DgraphCluster {
  /** Dgraph shifts all of its ports by one number. These lie below those that the system hands out. */
  #offset = randomInt(10_000, 20_000);
  #running = [];
  port = this.#offset + 9080;
  alpha = `127.0.0.1:${this.port}`;
  /** Zero's gRPC address. */
  zero = `127.0.0.1:${this.#offset + 5080}`;
  config = `dgraph { host = ["${this.alpha}"], zero = "127.0.0.1:${this.#offset + 6080}" }`;

  /** `folder` is the cluster's alone. */
  constructor(folder, minutes) {
    Object.assign(this, { folder, minutes });
  }

  async #start(name, flags, ready) {
    const { folder: cwd, minutes } = this;
    const args = [name, '--bindall=false', `--port_offset=${this.#offset}`, `--log_dir=${cwd}`, ...flags];
    this.#running.push(
      await startProcess(DGRAPH, args, { cwd, log: join(cwd, `${name}.log`), ready, minutes }),
    );
  }

  /** Ends the cluster that runs, and begins a new one. */
  async startZero() {
    await this.stop();
    rmSync(this.folder, { recursive: true, force: true });
    mkdirSync(this.folder, { recursive: true });
    await this.#start('zero', ['--telemetry=false', `--my=${this.zero}`], /CID set for cluster/);
  }

  /** Runs `dgraph bulk`, whose arguments name Zero. */
  bulk(cwd, args) {
    return run(DGRAPH, [...args, '--http=127.0.0.1:0'], { cwd });
  }

  /** `imported` is a folder in which `bulk` has run. */
  async startAlpha(imported = undefined) {
    if (imported) renameSync(join(imported, 'out/0/p'), join(this.folder, 'p'));
    const flags = ['--lru_mb=1024', `--my=127.0.0.1:${this.#offset + 7080}`, `--zero=${this.zero}`];
    // Its graph looks empty until it has told Zero of its predicates, which this line follows.
    await this.#start('alpha', flags, /ResetAcl closed/);
  }

  async stop() {
    for (const { stop } of this.#running.splice(0).reverse()) await stop('SIGKILL');
  }
}
