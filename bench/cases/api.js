import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { grafink, judge, pathOf, scaled } from '../measure.js';
import { socialConfig, writeSocialGraph } from '../social.js';

const [PEOPLE, CLIENTS, SECONDS] = [scaled(100_000, 10), 50, scaled(15)];

export default async function (folder) {
  await writeSocialGraph(folder, PEOPLE);
  const flags = socialConfig(folder, 'state');
  await grafink(...flags);
  const program = pathOf('../bin/grafink');
  const server = spawn(process.execPath, [program, 'serve', ...flags, '--port', '0', '--json'], {
    timeout: 300_000,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const { url } = JSON.parse((await once(server.stdout, 'data'))[0]);
  const times = [];
  let errors = 0;
  const get = async (path) => {
    const started = performance.now();
    const response = await fetch(url + path);
    assert.equal(response.status, 200);
    const body = await response.json();
    times.push(performance.now() - started);
    return body;
  };
  const visit = async (person) => {
    const { vertices } = await get(`/api/vertices?label=person&property=id&value=${person}`);
    const { vertex, edges } = await get(`/api/neighbours?label=person&id=${vertices[0].id}`);
    assert.deepEqual(
      [vertex.properties.id, edges.filter(({ direction }) => direction === 'out').length],
      [person, 10],
    );
  };
  const end = Date.now() + SECONDS * 1000;
  await Promise.all(
    Array.from({ length: CLIENTS }, async (_, client) => {
      for (let i = 0; Date.now() < end; i++)
        await visit(1000 + ((client * 1999 + i * 7) % PEOPLE)).catch(() => errors++);
    }),
  );
  server.kill();
  await once(server, 'close');
  times.sort((a, b) => a - b);
  const at = (share) => Math.round(times[Math.floor(times.length * share)]);
  console.log(
    `  ${CLIENTS} clients on 1 million edges: ${Math.round(times.length / SECONDS)} requests a second; median ${at(0.5)} ms, 99th percentile ${at(0.99)} ms`,
  );
  judge('Errors and wrong answers', errors, { atMost: 0 });
}
