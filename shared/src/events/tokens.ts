import { parseJson } from './plain-json.ts';

export const ABSENT = 0;
export const NULL = 1;
export const BOOLEAN = 2;
/** At most 15 digits, with no fraction or exponent, and not `-0`: its text is already canonical. */
export const INTEGER = 3;
export const NUMBER = 4;
/** A string of plain ASCII: the bytes between its quotes are its value. */
export const ASCII = 5;
/** A string with escapes or other characters. */
export const TEXT = 6;
/** An object or a list. */
export const COMPOSITE = 7;
/** Not in the bytes at all: the value is in `parsed`. */
export const PARSED = 8;

/**
 * The wanted fields of the event that was read last, one slot each. A token is `bytes[starts[slot], ends[slot])`,
 * quotes included, and has at least four bytes before it. Nothing is decoded until someone asks.
 */
export class Tokens {
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = new DataView(new ArrayBuffer(0));
  readonly kinds: Uint8Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** The value of an `INTEGER` or a `NUMBER`. */
  readonly numbers: Float64Array;
  readonly parsed: unknown[];

  constructor(slots: number) {
    this.kinds = new Uint8Array(slots);
    this.starts = new Int32Array(slots);
    this.ends = new Int32Array(slots);
    this.numbers = new Float64Array(slots);
    this.parsed = new Array<unknown>(slots).fill(undefined);
  }

  /** Forgets the last event, and points at the buffer that holds the next. */
  reset(bytes: Buffer): void {
    if (bytes !== this.bytes) {
      this.bytes = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    const kinds = this.kinds;
    for (let slot = 0; slot < kinds.length; slot++) kinds[slot] = ABSENT;
  }

  set(slot: number, value: unknown): void {
    this.kinds[slot] = value === undefined ? ABSENT : PARSED;
    this.parsed[slot] = value;
  }

  /** The slot's JSON value, as `parseJson` gives it. */
  value(slot: number): unknown {
    const start = this.starts[slot]!;
    const end = this.ends[slot]!;
    switch (this.kinds[slot]) {
      case ABSENT:
        return undefined;
      case NULL:
        return null;
      case INTEGER:
        return this.numbers[slot];
      case NUMBER:
        return end - start < 16 ? this.numbers[slot] : parseJson(this.bytes.toString('latin1', start, end));
      case ASCII:
        return this.bytes.toString('latin1', start + 1, end - 1);
      case PARSED:
        return this.parsed[slot];
      default:
        return parseJson(this.bytes.toString('utf8', start, end));
    }
  }
}
