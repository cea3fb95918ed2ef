/** Reads Kafka's wire types in order. Reading past the end throws. Not for use per record. */
export class WireReader {
  readonly #bytes: Buffer;
  #at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  int16(): number {
    return this.take(2).readInt16BE();
  }

  int32(): number {
    return this.take(4).readInt32BE();
  }

  int64(): bigint {
    return this.take(8).readBigInt64BE();
  }

  unsignedVarint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.take(1)[0]!;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  take(length: number): Buffer {
    if (length < 0 || length > this.remaining) throw new Error('the data ends too soon');
    this.#at += length;
    return this.#bytes.subarray(this.#at - length, this.#at);
  }

  get remaining(): number {
    return this.#bytes.length - this.#at;
  }
}

export function int(bytes: 1 | 2 | 4, value: number): Buffer {
  const encoded = Buffer.alloc(bytes);
  encoded.writeIntBE(value, 0, bytes);
  return encoded;
}

export function int64(value: number): Buffer {
  const encoded = Buffer.alloc(8);
  encoded.writeBigInt64BE(BigInt(value));
  return encoded;
}

export function unsignedVarint(value: number): Buffer {
  return value < 0x80 ? Buffer.of(value) : Buffer.concat([Buffer.of(value | 0x80), unsignedVarint(value >>> 7)]);
}
