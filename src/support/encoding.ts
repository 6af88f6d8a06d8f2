export interface MarkedEncoding {
  readonly name: 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';
  /** Bytes of its byte-order mark. */
  readonly markLength: number;
}

const MARKS: readonly (readonly [MarkedEncoding['name'], readonly number[]])[] = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-8', [0xef, 0xbb, 0xbf]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];

/** The encoding that a file's first bytes prove: by a byte-order mark, or by the zero bytes of UTF-16. */
export function markedEncoding(head: Uint8Array): MarkedEncoding | undefined {
  for (const [name, mark] of MARKS) {
    if (mark.every((byte, i) => head[i] === byte)) return { name, markLength: mark.length };
  }
  const sample = head.subarray(0, 512);
  const zerosAt = (parity: number): number =>
    sample.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.max(even, odd) < Math.max(2, sample.length / 5) || Math.min(even, odd) > sample.length / 20)
    return undefined;
  return { name: odd > even ? 'utf-16le' : 'utf-16be', markLength: 0 };
}
