import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { runCli } from '../../dist/ui/cli/run.js';
import { duckdb, quoted } from '../../scripts/nights.js';
import { start } from '../../scripts/servers/nebula.js';
import { judge, medians, scaled, show } from '../measure.js';
import { expectGraph } from '../night.js';

const PEOPLE = scaled(200_000);
const ROWS = 2 * PEOPLE;

const cpuSeconds = ({ user, system } = process.cpuUsage()) => (user + system) / 1e6;

function onFrames(socket, handle) {
  let bytes = Buffer.alloc(0);
  socket.on('error', () => undefined);
  socket.on('data', (piece) => {
    bytes = Buffer.concat([bytes, piece]);
    for (
      let end;
      bytes.length >= 4 && bytes.length >= (end = 4 + bytes.readUInt32BE());
      bytes = bytes.subarray(end)
    )
      handle(bytes.subarray(0, end));
  });
}

/** The offset of what follows a frame's method and sequence number. */
const bodyOf = (frame) => 16 + frame.readUInt32BE(8);

/** A success in the given space, as the answer to this request. */
function successFor(request, space) {
  const name = Buffer.from(space);
  const fields = `0c0000 080001 00000000 0b0004 ${name.length.toString(16).padStart(8, '0')} ${name.toString('hex')} 00 00`;
  const frame = Buffer.concat([
    request.subarray(0, bodyOf(request)),
    Buffer.from(fields.replaceAll(' ', ''), 'hex'),
  ]);
  frame.writeUInt32BE(frame.length - 4);
  frame[7] = 2;
  return frame;
}

/** Stands before the server, and answers each INSERT at once. It keeps those requests, and the time of the first and last. */
async function startRecorder(port) {
  const recorder = { space: '', inserts: [], clock: [] };
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => undefined);
    upstream.pipe(client);
    client.on('close', () => upstream.destroy());
    onFrames(client, (frame) => {
      if (!frame.subarray(0, 100).includes('*/ INSERT')) return upstream.write(frame);
      recorder.clock[Math.min(recorder.inserts.length, 1)] = [cpuSeconds(), performance.now() / 1000];
      recorder.inserts.push(frame);
      client.write(successFor(frame, recorder.space));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(recorder, { port: server.address().port, close: () => server.close() });
}

async function run(args) {
  let output = '';
  const stream = new Writable({ write: (chunk, _, done) => ((output += chunk), done()) });
  assert.equal(
    await runCli(args, { stdout: stream, stderr: stream }, new AbortController().signal),
    0,
    output,
  );
}

/** A recorded request's statement comes after its session id. */
const statementOf = (frame) => frame.subarray(bodyOf(frame) + 18, -1).toString();

/**
 * No real server is at hand, so this measures our side alone: the processor time of all threads from the first request
 * to the last, the recorder's own included. The stand-in then runs one round's requests, and the graph is verified.
 */
export default async function (folder) {
  await duckdb(`COPY (SELECT i + 1000 AS id, 'Person ' || hash(i) % 100000 AS name, i % 7000 / 7 AS score FROM range(${PEOPLE}) t(i)) TO ${quoted(join(folder, 'people.parquet'))};
    COPY (SELECT i + 1000 AS a, i * 7919 % ${PEOPLE} + 1000 AS b, 1990 + i % 35 AS since, 'at place ' || i % 1000 AS met, i % 900 / 9 AS weight FROM range(${PEOPLE}) t(i)) TO ${quoted(join(folder, 'knows.parquet'))}`);
  const server = await start({ folder, minutes: 20 });
  const recorder = await startRecorder(server.port);
  try {
    const [load] = await medians(5, async (round) => {
      const flags = ['--config', join(folder, `${round}.conf`)];
      Object.assign(recorder, { space: `round${round}`, inserts: [], clock: [] });
      writeFileSync(
        flags[1],
        `idManager.spark.dataPath = state${round}
        nebula { port = ${recorder.port}, space = ${recorder.space} }
        job.vertices = [{ label = person, path = people.parquet, key = id }]
        job.edges = [{ label = knows, path = knows.parquet, from { label = person, column = a }, to { label = person, column = b } }]`,
      );
      const started = cpuSeconds();
      await run(flags);
      const [[firstCpu, firstWall], [lastCpu, lastWall]] = recorder.clock;
      const { inserts } = recorder;
      return {
        seconds: lastCpu - firstCpu,
        wall: lastWall - firstWall,
        whole: cpuSeconds() - started,
        inserts,
        flags,
      };
    });
    const direct = ['--set', `nebula.port=${server.port}`];
    for (const frame of load.inserts) await run(['query', ...load.flags, ...direct, statementOf(frame)]);
    await expectGraph([...load.flags, '--set', 'nebula.timeout=600'], [PEOPLE, PEOPLE]);
    const timedRows = ROWS - statementOf(load.inserts[0]).split(':(').length + 1;
    show(`${ROWS} rows of three properties to requests: processor`, load);
    show('  by the clock', { seconds: load.wall });
    show('  the whole load, planning included: processor', { seconds: load.whole });
    judge('Rows a second on one core', timedRows / load.seconds, { atLeast: 300_000 });
  } finally {
    recorder.close();
    await server.stop();
  }
}
