import { spawn } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** A factor for the size of the data. A small one tries a case quickly, and the goals hold only at 1. */
export const SCALE = Number(process.env.SCALE ?? 1);

/** A count at that scale, as a whole number of `step`s. */
export const scaled = (count, step = 1) => step * Math.max(1, Math.round((count * SCALE) / step));

export const counted = (count) => Math.round(count).toLocaleString('en');

/** The path of a file in bench/. */
export const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));

const REPORT_USAGE = `data:text/javascript,import{writeSync}from'node:fs';process.on('exit',()=>writeSync(3,JSON.stringify(process.resourceUsage())))`;

/** Runs a Node program to its end. Returns the wall time, the CPU time, the peak memory, and what it printed as JSON. */
export function timed(script, args = [], env = {}) {
  const started = performance.now();
  const child = spawn(process.execPath, ['--import', REPORT_USAGE, pathOf(script), ...args.map(String)], {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    env: { ...process.env, ...env },
  });
  const text = ['', '', '', ''];
  for (const stream of [1, 2, 3]) child.stdio[stream].on('data', (chunk) => (text[stream] += chunk));
  return new Promise((resolve, reject) =>
    child.on('close', (code) => {
      if (code !== 0)
        return reject(new Error(`${script} ${args.join(' ')} failed:\n${text[2]}${text[1].slice(0, 2000)}`));
      const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(text[3]);
      resolve({
        seconds: (performance.now() - started) / 1000,
        cpuSeconds: (userCPUTime + systemCPUTime) / 1e6,
        megabytes: maxRSS / 1024,
        result: JSON.parse(text[1] || 'null'),
      });
    }),
  );
}

/** The whole command, start-up included. */
export const grafink = (...args) => timed('../bin/grafink', [...args, '--json']);

/** /proc counts CPU time in these ticks on every Linux. */
const TICKS_PER_SECOND = 100;

/** The CPU time of the living processes that descend from this one. Between two runs, those are the servers. */
function descendantsCpuSeconds() {
  if (!existsSync('/proc/self/stat')) return NaN;
  const processes = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => {
      try {
        const fields = readFileSync(`/proc/${pid}/stat`, 'utf8')
          .replace(/^.*\) /s, '')
          .split(' ')
          .map(Number);
        return { pid: Number(pid), parent: fields[1], ticks: fields[11] + fields[12] };
      } catch {
        // It has just ended.
        return [];
      }
    });
  const ticksBelow = (ancestor) =>
    processes
      .filter(({ parent }) => parent === ancestor)
      .reduce((total, { pid, ticks }) => total + ticks + ticksBelow(pid), 0);
  return ticksBelow(process.pid) / TICKS_PER_SECOND;
}

/** Adds `serverSeconds` to a run: the CPU time that the case's servers took meanwhile. It is known only on Linux. */
export async function withServerCpu(run) {
  const before = descendantsCpuSeconds();
  return { ...(await run()), serverSeconds: descendantsCpuSeconds() - before };
}

/** Runs the contenders in turn, `rounds` times, and returns each one's run of median time. */
export async function medians(rounds, ...contenders) {
  const runs = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, contender] of contenders.entries()) runs[i].push(await contender(round));
  }
  return runs.map((list) => list.sort((a, b) => a.seconds - b.seconds)[list.length >> 1]);
}

export function show(title, { seconds, megabytes, cpuSeconds, serverSeconds }) {
  console.log(
    `  ${title.padEnd(58)} ${seconds.toFixed(2).padStart(8)} s${megabytes ? `${Math.round(megabytes).toString().padStart(7)} MB` : ''}`,
  );
  if (!serverSeconds) return;
  const share = Math.round((100 * cpuSeconds) / (cpuSeconds + serverSeconds));
  const client = cpuSeconds ? `, ${cpuSeconds.toFixed(1)} s in the client (${share}%)` : '';
  console.log(`    CPU time: ${serverSeconds.toFixed(1)} s in the server${client}`);
}

/** Prints a figure beside its goal, `{ atMost }` or `{ atLeast }`, if it has one. */
export function judge(title, figure, { atMost, atLeast } = {}) {
  const isMet = atMost === undefined ? figure >= atLeast : figure <= atMost;
  const goal = atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`;
  const verdict = (atMost ?? atLeast) === undefined ? '' : `   goal ${goal}: ${isMet ? 'met' : 'MISSED'}`;
  console.log(`  ${title.padEnd(58)} ${figure.toFixed(figure < 100 ? 2 : 0).padStart(8)}${verdict}`);
}
