import { createContext, Script } from 'node:vm';
import { expect } from 'chai';
import fc from 'fast-check';

// The same inputs in every run, unless FUZZ_SEED names others. FUZZ_RUNS multiplies their number.
const SEED = Number(process.env.FUZZ_SEED ?? 1);
const FACTOR = Number(process.env.FUZZ_RUNS ?? 1);
const HANG_MS = 30_000;
const MAX_BYTES = 2 ** 29;

/** A test that `check` holds for `runs` values of the arbitraries. A failure prints the seed and the smallest input. */
export function fuzz(title, runs, arbitraries, check) {
  it(title, function () {
    this.timeout(this.timeout() * Math.max(1, FACTOR));
    return fc.assert(
      fc.asyncProperty(...arbitraries, async (...values) => void (await check(...values))),
      { seed: SEED, numRuns: Math.ceil(runs * FACTOR) },
    );
  });
}

const [context, call] = [createContext(), new Script('work()')];

/**
 * What `work` returns, or the error of one of the `own` classes that it ends in. Any other error fails the test, and so
 * do a hang and a huge allocation.
 */
export function outcome(work, ...own) {
  const before = process.memoryUsage().arrayBuffers;
  const ended = (result) => {
    expect(process.memoryUsage().arrayBuffers - before, 'bytes allocated').to.be.below(MAX_BYTES);
    return result;
  };
  const caught = (error) => {
    if (own.some((kind) => error instanceof kind)) return ended(error);
    throw error;
  };
  let result;
  try {
    // Only a script's time limit can stop a loop, or a regular expression, that never yields.
    result = call.runInContext(Object.assign(context, { work }), { timeout: HANG_MS });
  } catch (error) {
    return caught(error);
  }
  return result instanceof Promise ? result.then(ended, caught) : ended(result);
}

/** Text made of these pieces. */
export const soup = (pieces, maxLength = 12) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((parts) => parts.join(''));

export const anyText = fc.oneof(fc.string({ maxLength: 6 }), fc.string({ unit: 'binary', maxLength: 4 }));

const edit = (insertion, times) =>
  fc.oneof(
    { weight: 6, arbitrary: fc.tuple(fc.nat(2), insertion).map(([cut, text]) => [cut, () => text]) },
    { weight: 2, arbitrary: fc.nat(7).map((bit) => [1, (old) => flipped(old, bit)]) },
    { weight: 2, arbitrary: fc.nat(8).map((cut) => [cut, () => '']) },
    { weight: 1, arbitrary: fc.constant([Infinity, () => '']) },
    {
      weight: 1,
      arbitrary: fc
        .tuple(fc.integer({ min: 1, max: 6 }), fc.constantFrom(2, 40, 150, times))
        .map(([cut, count]) => [cut, (old) => old.repeat(Math.min(count, times))]),
    },
  );

const flipped = (char, bit) => String.fromCharCode(char.charCodeAt(0) ^ (1 << bit));

function edited(valid, insertion, times) {
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat(99_999)), edit(insertion, times)), {
    minLength: 1,
    maxLength: 3,
  });
  return fc.tuple(valid, edits).map(([start, changes]) =>
    changes.reduce((text, [place, [cut, replace]]) => {
      const at = place % (text.length + 1);
      return text.slice(0, at) + replace(text.slice(at, at + cut)) + text.slice(at + cut);
    }, start),
  );
}

/** Valid text with bits flipped, its end cut off, `pieces` put in, and parts dropped or repeated up to `times` times. */
export const damagedText = (valid, pieces, times = 10_000) =>
  edited(valid, fc.oneof(fc.constantFrom(...pieces), fc.constantFrom(...pieces), anyText), times).map(
    (text) => text.toWellFormed(),
  );

/** Huge and negative lengths, as fixed numbers and as varints. */
const LENGTHS = ['7fffffff', 'ffffffff', '80000000', '00000000', 'ffffffff07', 'ffffffffffffffffff01'];

/** The same for bytes. */
export const damagedBytes = (valid, times = 10_000) =>
  edited(
    valid.map((bytes) => bytes.toString('latin1')),
    fc.oneof(
      fc.nat(255).map((byte) => String.fromCharCode(byte)),
      fc.constantFrom(...LENGTHS.map((hex) => Buffer.from(hex, 'hex').toString('latin1'))),
    ),
    times,
  ).map((text) => Buffer.from(text, 'latin1'));

export const long = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);

/** An instant of the years 1000 to 9999, in whole milliseconds. */
export const instant = fc.date({
  min: new Date('1000-01-02'),
  max: new Date('9999-12-30'),
  noInvalidDate: true,
});
