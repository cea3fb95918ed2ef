import {
  CHUNK_HEADER,
  FORMAT_HEADER,
  RECORD_FORMAT,
  REFUSED_HEADER,
  REQUEST_HEADER,
} from '@windrow/shared/log/envelope';
import type { LogRecord } from '@windrow/shared/log/log';

/** Large enough that a record's own cost vanishes, small enough that several fit one batch of a default broker. */
const CHUNK_BYTES = 256 * 1024;
const NEWLINE = 0x0a;

/** Packs the lines of one request that go to one partition into records. The same lines always give the same records. */
export class Packer {
  readonly #records: LogRecord[] = [];
  readonly #headers: Readonly<Record<string, string>>;
  readonly #chunkPrefix: string;
  readonly #timestampMs: number;
  readonly #source: Buffer;
  /** Pairs of start and end in the source. Neighbouring lines share a pair. */
  #ranges: number[] = [];
  #bytes = 0;

  constructor(source: Buffer, request: string, timestampMs: number, refused = false) {
    this.#source = source;
    this.#timestampMs = timestampMs;
    this.#chunkPrefix = refused ? 'r' : '';
    this.#headers = {
      [FORMAT_HEADER]: String(RECORD_FORMAT),
      [REQUEST_HEADER]: request,
      ...(refused && { [REFUSED_HEADER]: 'true' }),
    };
  }

  /** Adds a line of the source, with its newline if it has one. */
  add(start: number, end: number): void {
    if (this.#bytes > 0 && this.#bytes + end - start > CHUNK_BYTES) this.#close();
    const ranges = this.#ranges;
    if (ranges.length > 0 && ranges[ranges.length - 1] === start) ranges[ranges.length - 1] = end;
    else ranges.push(start, end);
    this.#bytes += end - start;
  }

  /** Adds every line of the source. */
  addAll(): this {
    const source = this.#source;
    for (let start = 0, end = 0; start < source.length; start = end) {
      end = source.indexOf(NEWLINE, start) + 1 || source.length;
      this.add(start, end);
    }
    return this;
  }

  records(): LogRecord[] {
    if (this.#bytes > 0) this.#close();
    return this.#records;
  }

  #close(): void {
    const headers = { ...this.#headers, [CHUNK_HEADER]: `${this.#chunkPrefix}${this.#records.length}` };
    this.#records.push({ value: this.#joined(), timestampMs: this.#timestampMs, headers });
    this.#ranges = [];
    this.#bytes = 0;
  }

  #joined(): Buffer {
    const ranges = this.#ranges;
    if (ranges.length === 2) return this.#source.subarray(ranges[0], ranges[1]);
    const value = Buffer.allocUnsafe(this.#bytes);
    const from = new DataView(this.#source.buffer, this.#source.byteOffset, this.#source.length);
    const to = new DataView(value.buffer, value.byteOffset, value.length);
    for (let index = 0, filled = 0; index < ranges.length; index += 2) {
      let at = ranges[index]!;
      const end = ranges[index + 1]!;
      // For one line, a call to `copy` costs several times as much.
      for (; at + 4 <= end; at += 4, filled += 4) to.setInt32(filled, from.getInt32(at, true), true);
      for (; at < end; at++, filled++) to.setUint8(filled, from.getUint8(at));
    }
    return value;
  }
}
