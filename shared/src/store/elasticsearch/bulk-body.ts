import { JsonWriter } from './json-writer.ts';

/** The operations of a bulk request, encoded into one buffer. */
export class BulkBody {
  readonly json = new JsonWriter();
  /** Requests that the server has not answered in full. A socket may still be reading the buffer for them. */
  sendings = 0;
  readonly #starts: number[] = [];

  get size(): number {
    return this.#starts.length;
  }

  /** Begins the next operation, whose two lines are then to be written. */
  begin(): JsonWriter {
    this.#starts.push(this.json.length);
    return this.json;
  }

  subset(isKept: (index: number) => boolean): BulkBody {
    const kept = new BulkBody();
    const bytes = this.json.bytes();
    for (const [index, start] of this.#starts.entries()) {
      if (isKept(index)) kept.begin().append(bytes.subarray(start, this.#starts[index + 1]));
    }
    return kept;
  }
}
