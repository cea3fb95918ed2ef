/** The most that UTF-8 takes for a UTF-16 unit. */
const BYTES_PER_UNIT = 3;

/** The operations of a bulk request, encoded into one buffer. */
export class BulkBody {
  byteLength = 0;
  #buffer = Buffer.alloc(0);
  readonly #starts: number[] = [];

  get size(): number {
    return this.#starts.length;
  }

  add(operation: string): void {
    const needed = this.byteLength + BYTES_PER_UNIT * operation.length;
    if (needed > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(2 * needed);
      this.#buffer.copy(larger, 0, 0, this.byteLength);
      this.#buffer = larger;
    }
    this.#starts.push(this.byteLength);
    this.byteLength += this.#buffer.write(operation, this.byteLength);
  }

  bytes(): Buffer {
    return this.#buffer.subarray(0, this.byteLength);
  }

  subset(isKept: (index: number) => boolean): BulkBody {
    const kept = new BulkBody();
    for (const [index, start] of this.#starts.entries()) {
      if (isKept(index)) kept.add(this.#buffer.toString('utf8', start, this.#starts[index + 1] ?? this.byteLength));
    }
    return kept;
  }
}
