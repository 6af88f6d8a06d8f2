import assert from 'node:assert/strict';
import { loadLive, writeQuads } from '../baselines/dgraph-live.js';
import { ALPHA, BLOCK, countGraph, SKIPPED, wipe } from '../baselines/dgraph-server.js';
import { grafink, judge, medians, scaled, show } from '../measure.js';
import { expectGraph } from '../night.js';
import { socialConfig, writeSocialGraph } from '../social.js';

const ROUNDS = 3;

export default async function (folder) {
  const { GRAFINK_BENCH_DGRAPH_BINARY: binary, GRAFINK_BENCH_DGRAPH_ZERO: zero } = process.env;
  if (!ALPHA) return console.log(SKIPPED);
  if (!binary || !zero)
    return console.log(
      "  Skipped: dgraph live needs GRAFINK_BENCH_DGRAPH_BINARY (the program) and GRAFINK_BENCH_DGRAPH_ZERO (Zero's gRPC address).",
    );
  const people = scaled(50_000, 10);
  // Both loaders lease their uids from Zero, whose HTTP port lies 1000 above its gRPC port.
  const block = `${BLOCK}\ndgraph.zero = "${zero.replace(/\d+$/, (port) => Number(port) + 1000)}"`;
  await writeSocialGraph(folder, people);
  await writeQuads(folder);
  const onEmptyGraph = (load) => async (round) => {
    await wipe();
    const run = await load(round);
    assert.deepEqual(await countGraph(), [people, 10 * people]);
    return run;
  };
  const [live, ours] = await medians(
    ROUNDS,
    onEmptyGraph(() => loadLive(folder, { binary, alpha: ALPHA, zero })),
    onEmptyGraph((round) => grafink(...socialConfig(folder, `state${round}`, block))),
  );
  await expectGraph(socialConfig(folder, `state${ROUNDS - 1}`, block), [people, 10 * people]);
  show(`dgraph live, ${(15 * people).toLocaleString('en')} quads`, live);
  show('grafink, the same quads from CSV files', ours);
  judge('Times as fast as dgraph live', live.seconds / ours.seconds, { atLeast: 1 });
}
