import type { ByteReader, ByteWriter } from './bytes.ts';
import { readEntries, readHead, writeHead } from './encoding.ts';
import { Registers } from './registers.ts';
import type { Sketch } from './sketch.ts';

/** The most that the standard error of a count that is not exact can be, relative to the true count. */
export const DISTINCT_ERROR = 0.01;

const HASHES_MAX = 1000;
/** The largest typed array that V8 keeps on its heap, where it is cheap to make. */
const SLOTS_MIN = 16;
const SLOTS_MAX = 2048;
const HASHES_FORM = 0;
const REGISTERS_FORM = 1;
const NO_SLOTS = new Int32Array(0);

const sorted = new Int32Array(HASHES_MAX);

/** Counts different values: a set of their hashes while they are few, and then a HyperLogLog. */
export class Distinct implements Sketch {
  opaque = false;
  /** Open addressing by a hash's top bits, with 0 for a free slot. Empty once there are registers. */
  #slots = new Int32Array(SLOTS_MIN);
  #size = 0;
  #registers: Registers | null = null;

  get bytes(): number {
    return 260 + (this.#registers === null ? 4 * this.#slots.length : Registers.BYTES);
  }

  /** Whether the count is exact, unless two values share a hash. */
  get exact(): boolean {
    return this.#registers === null;
  }

  /** Takes a result of `hashBytes` or `hashScalar`. */
  add(hash: number): void {
    if (this.#registers !== null) this.#registers.add(hash);
    else if (insert(this.#slots, hash)) {
      if (++this.#size > HASHES_MAX) this.#registered();
      else if (2 * this.#size > this.#slots.length) this.#grow();
    }
  }

  merge(other: Distinct): void {
    this.opaque ||= other.opaque;
    if (other.#registers !== null) this.#registered().merge(other.#registers);
    for (const hash of other.#slots) if (hash !== 0) this.add(hash);
  }

  mergeEncoded(reader: ByteReader): void {
    if (readHead(reader, this) === REGISTERS_FORM) readEntries(reader, this.#registered());
    else {
      const size = reader.varint();
      // Rising hashes would pile up at one end of a table that is too small for them all.
      while (this.#registers === null && 2 * size > this.#slots.length && this.#slots.length < SLOTS_MAX) this.#grow();
      for (let index = 0; index < size; index++) this.add(reader.int32());
    }
  }

  encode(writer: ByteWriter): void {
    writeHead(writer, this.opaque, this.#registers === null ? HASHES_FORM : REGISTERS_FORM);
    if (this.#registers !== null) {
      this.#registers.encode(writer);
      return;
    }
    // The slots are nearly in order already, so an insertion sort has little to do.
    const slots = this.#slots;
    let size = 0;
    for (let slot = 0; slot < slots.length; slot++) {
      const hash = slots[slot]!;
      if (hash === 0) continue;
      let at = size++;
      for (; at > 0 && sorted[at - 1]! >>> 0 > hash >>> 0; at--) sorted[at] = sorted[at - 1]!;
      sorted[at] = hash;
    }
    writer.varint(size);
    for (let at = 0; at < size; at++) writer.int32(sorted[at]!);
  }

  count(): number {
    return this.#registers === null ? this.#size : Math.max(HASHES_MAX + 1, Math.round(this.#registers.estimate()));
  }

  #grow(): void {
    const before = this.#slots;
    this.#slots = new Int32Array(Math.min(4 * before.length, SLOTS_MAX));
    for (let slot = 0; slot < before.length; slot++) if (before[slot] !== 0) insert(this.#slots, before[slot]!);
  }

  #registered(): Registers {
    if (this.#registers === null) {
      const slots = this.#slots;
      this.#registers = new Registers();
      for (let slot = 0; slot < slots.length; slot++) if (slots[slot] !== 0) this.#registers.add(slots[slot]!);
      this.#slots = NO_SLOTS;
    }
    return this.#registers;
  }
}

/** Returns whether the hash is new. */
function insert(slots: Int32Array, hash: number): boolean {
  const mask = slots.length - 1;
  let slot = hash >>> Math.clz32(mask);
  for (; slots[slot] !== 0; slot = (slot + 1) & mask) if (slots[slot] === hash) return false;
  slots[slot] = hash;
  return true;
}
