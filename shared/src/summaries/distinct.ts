import type { ByteReader, ByteWriter } from './bytes.ts';
import { readHead, writeHead } from './encoding.ts';
import { Registers } from './registers.ts';
import type { Sketch } from './sketch.ts';

/** The most that the standard error of a count that is not exact can be, relative to the true count. */
export const DISTINCT_ERROR = 0.01;

const HASHES_MAX = 1000;
/** The range of lengths at which the list has its repeats removed. */
const SETTLE_AT_MIN = 256;
const SETTLE_AT_MAX = 1280;
const HASHES_FORM = 0;
const REGISTERS_FORM = 1;

/**
 * An open-addressing set, with 0 for a free slot, that all sketches borrow in turn. It stays in the processor's cache,
 * which a set for each sketch would not.
 */
const seen = new Int32Array(8192);
/** Likewise borrowed, for a list that is being read. */
const stored = new Int32Array(HASHES_MAX);

/** Counts different values: a list of their hashes while they are few, and then a HyperLogLog. */
export class Distinct implements Sketch {
  opaque = false;
  /** May hold repeats until it is settled. Empty once there are registers. */
  #hashes: number[] = [];
  #settleAt = SETTLE_AT_MIN;
  #registers: Registers | null = null;

  get bytes(): number {
    return 230 + (this.#registers === null ? 12 * this.#hashes.length : Registers.BYTES);
  }

  /** Whether the count is exact, unless two values share a hash. */
  get exact(): boolean {
    this.#settle();
    return this.#registers === null;
  }

  /** Takes a result of `hashBytes` or `hashScalar`. */
  add(hash: number): void {
    if (this.#registers !== null) this.#registers.add(hash);
    else if (this.#hashes.push(hash) >= this.#settleAt) this.#settle();
  }

  merge(other: Distinct): void {
    this.opaque ||= other.opaque;
    if (other.#registers !== null) this.#registered().merge(other.#registers);
    for (const hash of other.#hashes) this.add(hash);
  }

  mergeEncoded(reader: ByteReader): void {
    if (readHead(reader, this) === REGISTERS_FORM) {
      this.#registered().mergeEncoded(reader);
      return;
    }
    // Stored lists have no repeats of their own, so settling early would gain little.
    this.#settleAt = SETTLE_AT_MAX;
    const count = reader.varint();
    if (count > HASHES_MAX) throw new RangeError('A list has more hashes than any is stored with.');
    reader.int32s(stored, count);
    if (this.#registers !== null) this.#registers.addAll(stored, count);
    else for (let index = 0; index < count; index++) this.add(stored[index]!);
  }

  encode(writer: ByteWriter): void {
    writeHead(writer, this.opaque, this.exact ? HASHES_FORM : REGISTERS_FORM);
    if (this.#registers !== null) {
      this.#registers.encode(writer);
      return;
    }
    writer.varint(this.#hashes.length);
    writer.int32s(this.#hashes);
  }

  count(): number {
    this.#settle();
    if (this.#registers === null) return this.#hashes.length;
    return Math.max(HASHES_MAX + 1, Math.round(this.#registers.estimate()));
  }

  #settle(): void {
    const hashes = this.#hashes;
    if (hashes.length < 2) return;
    const mask = -1 >>> Math.clz32(4 * hashes.length);
    seen.fill(0, 0, mask + 1);
    let size = 0;
    for (let index = 0; index < hashes.length; index++) {
      const hash = hashes[index]!;
      let slot = hash & mask;
      while (seen[slot] !== 0 && seen[slot] !== hash) slot = (slot + 1) & mask;
      if (seen[slot] === 0) hashes[size++] = seen[slot] = hash;
    }
    if (size < hashes.length) hashes.length = size;
    this.#settleAt = Math.min(Math.max(SETTLE_AT_MIN, 6 * size), SETTLE_AT_MAX);
    if (size > HASHES_MAX) this.#registered();
  }

  #registered(): Registers {
    if (this.#registers === null) {
      this.#registers = new Registers();
      for (let index = 0; index < this.#hashes.length; index++) this.#registers.add(this.#hashes[index]!);
      this.#hashes = [];
    }
    return this.#registers;
  }
}
