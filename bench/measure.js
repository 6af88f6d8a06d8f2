import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));

const REPORT_MEMORY = `data:text/javascript,import{writeSync}from'node:fs';process.on('exit',()=>writeSync(3,String(process.resourceUsage().maxRSS)))`;

/** Runs a Node program to its end. Returns the wall time, the peak memory, and what it printed as JSON. */
export function timed(script, args = [], env = {}) {
  const started = performance.now();
  const child = spawn(process.execPath, ['--import', REPORT_MEMORY, pathOf(script), ...args.map(String)], {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    env: { ...process.env, ...env },
  });
  const text = ['', '', '', ''];
  for (const stream of [1, 2, 3]) child.stdio[stream].on('data', (chunk) => (text[stream] += chunk));
  return new Promise((resolve, reject) =>
    child.on('close', (code) => {
      if (code !== 0)
        return reject(new Error(`${script} ${args.join(' ')} failed:\n${text[2]}${text[1].slice(0, 2000)}`));
      resolve({
        seconds: (performance.now() - started) / 1000,
        megabytes: Number(text[3]) / 1024,
        result: JSON.parse(text[1] || 'null'),
      });
    }),
  );
}

/** The whole command, start-up included. */
export const grafink = (...args) => timed('../bin/grafink', [...args, '--json']);

/** Runs the contenders in turn, `rounds` times, and returns each one's run of median time. */
export async function medians(rounds, ...contenders) {
  const runs = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, contender] of contenders.entries()) runs[i].push(await contender(round));
  }
  return runs.map((list) => list.sort((a, b) => a.seconds - b.seconds)[list.length >> 1]);
}

export function show(title, { seconds, megabytes }) {
  console.log(
    `  ${title.padEnd(58)} ${seconds.toFixed(2).padStart(8)} s${megabytes ? `${Math.round(megabytes).toString().padStart(7)} MB` : ''}`,
  );
}

/** Prints a figure beside its goal, `{ atMost }` or `{ atLeast }`. */
export function judge(title, figure, { atMost, atLeast }) {
  const isMet = atMost === undefined ? figure >= atLeast : figure <= atMost;
  const goal = atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`;
  console.log(
    `  ${title.padEnd(58)} ${figure.toFixed(figure < 100 ? 2 : 0).padStart(8)}   goal ${goal}: ${isMet ? 'met' : 'MISSED'}`,
  );
}
