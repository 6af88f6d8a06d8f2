import { readFile } from 'node:fs/promises';
import { inflateRawSync } from 'node:zlib';
import { decompress as unzstd } from 'fzstd';
import lz4 from 'lz4js';
import snappy from 'snappyjs';
import type { DataType } from '../../../graph/types.js';
import type { Value } from '../../../graph/values.js';
import { sum } from '../../../support/collections.js';
import { messageOf } from '../../../support/errors.js';
import { Cursor, Message } from './bytes.js';
import { type Stripe, typeOf, valuesOf } from './columns.js';

const PAGE_ROWS = 8192;

/** A block's header has 23 bits for its length. */
const MAX_BLOCK = 1 << 23;

/** What the `zstd` command allows a frame by default. */
const MAX_WINDOW = 1 << 27;

/** The decoder allocates what a Zstandard frame's header claims: its content's size, or else its window's. */
function claimOf(frame: Buffer): number {
  const cursor = new Cursor(frame.subarray(4));
  const flags = cursor.byte();
  const window = flags & 0x20 ? 0 : 2 ** (10 + (cursor.byte() >> 3));
  cursor.take((1 << (flags & 3)) >> 1);
  const size = cursor.take(flags >> 6 ? 1 << (flags >> 6) : window ? 0 : 1);
  return size.reduceRight((high, byte) => high * 256 + byte, 0) || window;
}

function tooLarge(): never {
  throw new Error('a compressed block is too large');
}

/** By the number of ORC's `CompressionKind`. */
const CODECS: Readonly<Record<number, (block: Buffer, most: number) => Uint8Array>> = {
  1: (block, most) => inflateRawSync(block, { maxOutputLength: most }),
  2: (block, most) => snappy.uncompress(block, most),
  4: (block, most) => {
    const output = Buffer.alloc(most);
    const length = lz4.decompressBlock(block, output, 0, block.length, 0);
    return length <= most ? Buffer.from(output.subarray(0, length)) : tooLarge();
  },
  5: (block) => (claimOf(block) <= MAX_WINDOW ? unzstd(block) : tooLarge()),
};

interface OrcColumn {
  readonly index: number;
  readonly type: DataType | undefined;
}

const unreadable = (path: string, error: unknown): Error =>
  new Error(`${path} is not readable as ORC: ${messageOf(error)}`);

/** Reads the types that GraphAr has from an ORC file. The file is held whole, and decoded a page at a time. */
export class OrcFile {
  readonly rows: number;
  readonly #postscript: Message;
  readonly #types: readonly Message[];
  readonly #columns: ReadonlyMap<string, OrcColumn>;
  readonly #stripes: readonly Message[];

  private constructor(
    private readonly path: string,
    private readonly bytes: Buffer,
  ) {
    if (bytes.toString('latin1', 0, 3) !== 'ORC') throw new Error('it does not start with "ORC"');
    const start = bytes.length - 1 - (bytes.at(-1) ?? 0);
    this.#postscript = new Message(bytes.subarray(start, -1));
    if (this.#postscript.texts(8000)[0] !== 'ORC') throw new Error('its end is missing');
    const length = this.#postscript.number(1);
    const footer = new Message(this.#section(start - length, length));
    [this.#stripes, this.#types] = [footer.messages(3), footer.messages(4)];
    const [root] = this.#types;
    const names = root?.texts(3) ?? [];
    this.#columns = new Map(
      root?.numbers(2).map((index, i) => [names[i] ?? '', { index, type: typeOf(this.#types, index) }]),
    );
    this.rows = sum(this.#stripes.map((stripe) => stripe.number(5)));
  }

  static async open(path: string): Promise<OrcFile> {
    try {
      return new OrcFile(path, await readFile(path));
    } catch (error) {
      throw unreadable(path, error);
    }
  }

  typeOf(name: string): DataType {
    const { type } = this.#column(name);
    if (!type) throw new Error(`the column "${name}" of ${this.path} has a type that GraphAr does not`);
    return type;
  }

  /** The rows of the named columns. */
  *pages(names: readonly string[]): Generator<Value[][]> {
    try {
      for (const entry of this.#stripes) {
        const stripe = this.#stripe(entry);
        const columns = names.map((name) => valuesOf(stripe, this.#column(name).index));
        for (let left = entry.number(5); left > 0; left -= PAGE_ROWS)
          yield Array.from({ length: Math.min(left, PAGE_ROWS) }, () => columns.map((next) => next()));
      }
    } catch (error) {
      throw unreadable(this.path, error);
    }
  }

  #column(name: string): OrcColumn {
    const column = this.#columns.get(name);
    if (column === undefined) throw new Error(`${this.path} has no column "${name}"`);
    return column;
  }

  #stripe(entry: Message): Stripe {
    let offset = entry.number(1);
    const footer = new Message(this.#section(offset + entry.number(2) + entry.number(3), entry.number(4)));
    const streams = new Map<string, [offset: number, length: number]>();
    for (const stream of footer.messages(1)) {
      streams.set(`${stream.number(2)} ${stream.number(1)}`, [offset, stream.number(3)]);
      offset += stream.number(3);
    }
    return {
      types: this.#types,
      encodings: footer.messages(2),
      zone: footer.texts(3)[0] ?? '',
      has: (column, kind) => streams.has(`${column} ${kind}`),
      stream: (column, kind) => new Cursor(this.#section(...(streams.get(`${column} ${kind}`) ?? [0, 0]))),
    };
  }

  /** A range of the file, decompressed. */
  #section(offset: number, length: number): Buffer {
    if (offset < 0 || offset + length > this.bytes.length) throw new Error('it ends too early');
    const bytes = this.bytes.subarray(offset, offset + length);
    const kind = this.#postscript.number(2);
    if (kind === 0) return bytes;
    const decompress = CODECS[kind];
    if (!decompress) throw new Error('its compression is none of zlib, Snappy, LZ4 and Zstandard');
    const most = Math.min(this.#postscript.number(3) || MAX_BLOCK, MAX_BLOCK);
    const blocks: Uint8Array[] = [];
    for (const cursor = new Cursor(bytes); !cursor.isAtEnd;) {
      const header = cursor.take(3).readUIntLE(0, 3);
      const block = cursor.take(header >> 1);
      blocks.push(header & 1 ? block : decompress(block, most));
    }
    return Buffer.concat(blocks);
  }
}
