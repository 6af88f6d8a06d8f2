// An ORC writer for the tests, after the format's specification. It shares no code with the reader.
import { deflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import snappy from 'snappyjs';
import { long } from './fuzzing.js';

const varint = (n) => (n < 128n ? [Number(n)] : [Number(n & 127n) | 128, ...varint(n >> 7n)]);
const zigzag = (n) => (n < 0n ? -2n * n - 1n : 2n * n);

function packed(values, width) {
  const bits = values.map((value) => value.toString(2).padStart(width, '0')).join('');
  return (bits.match(/.{1,8}/g) ?? []).map((byte) => parseInt(byte.padEnd(8, '0'), 2));
}

const WIDTHS = [...Array.from({ length: 24 }, (_, i) => i + 1), 26, 28, 30, 32, 40, 48, 56, 64];
const header = (kind, width, length) =>
  packed([(kind << 14) | (Math.max(0, WIDTHS.indexOf(width)) << 9) | (length - 1)], 16);
const ofWidth = (most, minLength) =>
  fc
    .constantFrom(...WIDTHS.filter((width) => width > 1 && width <= most))
    .chain((width) =>
      fc.tuple(
        fc.constant(width),
        fc.array(fc.bigInt(0n, 2n ** BigInt(width) - 1n), { minLength, maxLength: 12 }),
      ),
    );
const small = fc.bigInt(-(2n ** 40n), 2n ** 40n);
const steps = (base, step, length) => Array.from({ length }, (_, i) => base + step * BigInt(i));

/** For each version of the encoding, a run of signed integers: its bytes and its values. */
export const RUNS = {
  1: fc.oneof(
    fc
      .array(long, { minLength: 1 })
      .map((values) => [[256 - values.length, ...values.map(zigzag).flatMap(varint)], values]),
    fc
      .tuple(small, fc.integer({ min: -128, max: 127 }), fc.nat(127))
      .map(([base, step, more]) => [
        [more, step & 255, ...varint(zigzag(base))],
        steps(base, BigInt(step), more + 3),
      ]),
  ),
  2: fc.oneof(
    fc.tuple(long, fc.nat(7)).map(([value, more]) => {
      const size = Math.ceil(zigzag(value).toString(2).length / 8);
      return [[((size - 1) << 3) | more, ...packed([zigzag(value)], size * 8)], steps(value, 0n, more + 3)];
    }),
    ofWidth(64, 1).map(([width, stored]) => [
      [...header(1, width, stored.length), ...packed(stored, width)],
      stored.map((n) => (n % 2n ? -(n + 1n) / 2n : n / 2n)),
    ]),
    fc.tuple(small, ofWidth(32, 1), fc.nat(), fc.nat(4095)).map(([base, [width, lows], place, patch]) => {
      const at = place % lows.length;
      const signed = base < 0n ? 2n ** 47n - base : base;
      return [
        [
          ...header(2, width, lows.length),
          (5 << 5) | 11,
          (3 << 5) | 1,
          ...packed([signed], 48),
          ...packed(lows, width),
          ...packed([(at << 12) | patch], 16),
        ],
        lows.map((low, i) => base + low + (i === at ? BigInt(patch) << BigInt(width) : 0n)),
      ];
    }),
    fc
      .tuple(small, small, fc.integer({ min: 1, max: 512 }))
      .map(([base, step, length]) => [
        [...header(3, 0, length), ...varint(zigzag(base)), ...varint(zigzag(step))],
        steps(base, step, length),
      ]),
    fc
      .tuple(small, small.filter(Boolean), ofWidth(48, 0))
      .map(([base, first, [width, sizes]]) => [
        [
          ...header(3, width, sizes.length + 2),
          ...varint(zigzag(base)),
          ...varint(zigzag(first)),
          ...packed(sizes, width),
        ],
        sizes.reduce(
          (values, size) => [...values, values.at(-1) + (first < 0n ? -size : size)],
          [base, base + first],
        ),
      ]),
  ),
};

/** A Protocol Buffers message from pairs of a field's number and a number, a text or bytes. */
const message = (...fields) =>
  Buffer.from(
    fields.flatMap(([id, value]) =>
      typeof value === 'number'
        ? [id << 3, ...varint(BigInt(value))]
        : [
            ...varint(BigInt((id << 3) | 2)),
            ...varint(BigInt(Buffer.from(value).length)),
            ...Buffer.from(value),
          ],
    ),
  );

const three = (number) => [number & 255, (number >> 8) & 255, number >> 16];
const lengthBytes = (n) => (n < 255 ? [n] : [255, ...lengthBytes(n - 255)]);

/** By the number of `CompressionKind`. LZ4 and Zstandard get one block of literals. */
export const CODECS = {
  0: undefined,
  1: deflateRawSync,
  2: snappy.compress,
  4: (bytes) => [
    ...(bytes.length < 15 ? [bytes.length << 4] : [0xf0, ...lengthBytes(bytes.length - 15)]),
    ...bytes,
  ],
  5: (bytes) => [
    0x28,
    0xb5,
    0x2f,
    0xfd,
    0xa0,
    ...three(bytes.length),
    0,
    ...three(bytes.length * 8 + 1),
    ...bytes,
  ],
};

const integers = (values) => values.flatMap((value) => [255, ...varint(BigInt(value))]);
const signed = (values) => integers(values.map((value) => zigzag(BigInt(value))));
const flags = (values) => packed(values.map(Number), 1).flatMap((byte) => [255, byte]);
const texts = (values, kind) => ({
  [kind]: Buffer.from(values.join('')),
  2: integers(values.map((text) => Buffer.byteLength(text))),
});

/** For each column: the number of its type, its values, and its streams by their number. */
export const COLUMNS = {
  bool: [0, fc.boolean(), (values) => ({ 1: flags(values) })],
  byte: [
    1,
    fc.integer({ min: -128, max: 127 }),
    (values) => ({ 1: values.flatMap((value) => [255, value & 255]) }),
  ],
  short: [2, fc.integer({ min: -32768, max: 32767 }), (values) => ({ 1: signed(values) })],
  int: [3, fc.integer(), (values) => ({ 1: signed(values) })],
  long: [4, long, (values) => ({ 1: signed(values) })],
  double: [6, fc.double(), (values) => ({ 1: new Uint8Array(Float64Array.from(values).buffer) })],
  string: [7, fc.string({ unit: 'binary' }), (values) => texts(values, 1)],
  words: [
    7,
    fc.constantFrom('', 'é'),
    (values) => ({ ...texts(['', 'é'], 3), 1: integers(values.map((word) => word.length)) }),
  ],
  timestamp: [
    9,
    fc.bigInt(0n, 2n ** 55n),
    (values) => ({
      1: signed(values.map((micros) => micros / 1_000_000n - 1_420_070_400n)),
      5: integers(values.map((micros) => (micros % 1_000_000n) * 8n + 2n)),
    }),
  ],
  list: [
    10,
    fc.array(long, { maxLength: 3 }),
    (values) => ({ 2: integers(values.map(({ length }) => length)) }),
  ],
};

/** A file with the column "a", and a stripe for each list of values. */
export function orcFile(name, stripes, codec) {
  const [kind, , streamsOf] = COLUMNS[name];
  const compressed = (content) => {
    const block = Buffer.from(CODECS[codec]?.(Buffer.from(content)) ?? content);
    return CODECS[codec] ? Buffer.from([...three(block.length * 2), ...block]) : block;
  };
  let file = Buffer.from('ORC');
  const entries = stripes.map((values) => {
    const present = values.filter((value) => value !== null);
    const streams = [
      ...Object.entries({ 0: flags(values.map((value) => value !== null)), ...streamsOf(present) }).map(
        (one) => [1, ...one],
      ),
      ...(name === 'list' ? [[2, 1, signed(present.flat())]] : []),
    ].map(([column, stream, content]) => ({ column, stream: Number(stream), bytes: compressed(content) }));
    const footer = compressed(
      message(
        ...streams.map(({ column, stream, bytes }) => [
          1,
          message([1, stream], [2, column], [3, bytes.length]),
        ]),
        [2, message([1, 0])],
        [2, name === 'words' ? message([1, 1], [2, 2]) : message([1, 0])],
        [3, 'UTC'],
      ),
    );
    const data = Buffer.concat(streams.map(({ bytes }) => bytes));
    const entry = message([1, file.length], [3, data.length], [4, footer.length], [5, values.length]);
    file = Buffer.concat([file, data, footer]);
    return [3, entry];
  });
  const types = [
    message([1, 12], [2, [1]], [3, 'a']),
    message([1, kind], [2, name === 'list' ? [2] : []]),
    message([1, 4]),
  ];
  const footer = compressed(message(...entries, ...types.map((type) => [4, type])));
  const postscript = message([1, footer.length], [2, Number(codec)], [3, 65_536], [8000, 'ORC']);
  return Buffer.concat([file, footer, postscript, Buffer.of(postscript.length)]);
}
