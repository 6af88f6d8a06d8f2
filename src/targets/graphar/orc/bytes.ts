/** A place in some bytes. Reading past their end throws. */
export class Cursor {
  #at = 0;

  constructor(private readonly bytes: Buffer) {}

  get isAtEnd(): boolean {
    return this.#at >= this.bytes.length;
  }

  take(length: number): Buffer {
    if (!(length >= 0 && this.#at + length <= this.bytes.length)) throw new Error('it ends too early');
    return this.bytes.subarray(this.#at, (this.#at += length));
  }

  byte(): number {
    const value = this.bytes[this.#at++];
    if (value === undefined) throw new Error('it ends too early');
    return value;
  }

  varint(): bigint {
    for (let [value, shift] = [0n, 0n]; shift < 70n; shift += 7n) {
      const byte = this.byte();
      value |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    throw new Error('a number is too long');
  }

  /** Numbers of `width` bits, highest bit first, that end at a whole byte. */
  bits(count: number, width: number): bigint[] {
    const values: bigint[] = [];
    for (let [held, size] = [0n, 0]; values.length < count; size -= width) {
      for (; size < width; size += 8) held = (held << 8n) | BigInt(this.byte());
      values.push(held >> BigInt(size - width));
      held = BigInt.asUintN(size - width, held);
    }
    return values;
  }
}

/** A Protocol Buffers message, whose fields are asked for by number. */
export class Message {
  readonly #fields = new Map<number, (bigint | Buffer)[]>();

  constructor(bytes: Buffer) {
    for (const cursor = new Cursor(bytes); !cursor.isAtEnd;) {
      const tag = Number(cursor.varint());
      const wire = tag & 7;
      const value =
        wire === 0 ? cursor.varint() : cursor.take(wire === 2 ? Number(cursor.varint()) : wire === 1 ? 8 : 4);
      const values = this.#fields.get(tag >>> 3) ?? [];
      values.push(value);
      this.#fields.set(tag >>> 3, values);
    }
  }

  number(field: number): number {
    return this.numbers(field).at(-1) ?? 0;
  }

  numbers(field: number): number[] {
    return (this.#fields.get(field) ?? []).flatMap((value) => {
      if (typeof value === 'bigint') return Number(value);
      const packed: number[] = [];
      for (const cursor = new Cursor(value); !cursor.isAtEnd;) packed.push(Number(cursor.varint()));
      return packed;
    });
  }

  texts(field: number): string[] {
    return (this.#fields.get(field) ?? []).map(String);
  }

  messages(field: number): Message[] {
    return (this.#fields.get(field) ?? []).flatMap((value) =>
      typeof value === 'bigint' ? [] : new Message(value),
    );
  }
}
