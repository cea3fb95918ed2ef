import { RequestError } from '@windrow/shared/service/service';
import type { Lane } from './lane.ts';

/** What a value of a row or cell, or a result in a bucket, is taken to cost. */
export const VALUE_BYTES = 160;
/** About 15,000 rows of two metrics. */
const LARGE_BYTES = 8 * 2 ** 20;
const REMEDY = 'for a shorter range, a longer interval or fewer dimensions, or raise limits.query_memory.';

/** One running query's part of the memory that all have in common. */
export interface Share {
  readonly bytes: number;
  /** Throws if this query is the one that has to give way. Negative bytes are given back. */
  add(bytes: number): void;
  /** If this query has grown large, waits for the large ones ahead of it. */
  queueIfLarge(): Promise<void>;
}

/** A query's signal already goes everywhere that its share is needed. */
const shares = new WeakMap<AbortSignal, Share>();
const UNBOUNDED: Share = { bytes: 0, add() {}, async queueIfLarge() {} };

export function shareOf(signal: AbortSignal): Share {
  return shares.get(signal) ?? UNBOUNDED;
}

/** Bounds what running queries hold together. The largest gives way, so that it cannot keep small ones from running. */
export class QueryMemory {
  readonly #bytesMax: number;
  readonly #lane: Lane | undefined;
  readonly #held = new Map<AbortController, number>();
  #bytes = 0;

  constructor(bytesMax: number, lane?: Lane) {
    this.#bytesMax = bytesMax;
    this.#lane = lane;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** Until `close`, the controller's signal has a share, and is aborted if that has to give way. */
  open(query: AbortController): void {
    const held = this.#held.set(query, 0);
    shares.set(query.signal, {
      get bytes() {
        return held.get(query) ?? 0;
      },
      add: (bytes) => this.#add(query, bytes),
      queueIfLarge: async () => {
        if ((held.get(query) ?? 0) > LARGE_BYTES) await this.#lane?.enter(query);
        query.signal.throwIfAborted();
      },
    });
  }

  close(query: AbortController): void {
    this.#bytes -= this.#held.get(query) ?? 0;
    this.#held.delete(query);
    this.#lane?.leave(query);
  }

  #add(query: AbortController, bytes: number): void {
    const before = this.#held.get(query);
    if (before !== undefined) {
      if (before + bytes > this.#bytesMax) {
        throw new RequestError(400, 'too_many_rows', `The query needs more than ${this.#limit}. Ask ${REMEDY}`);
      }
      this.#held.set(query, before + bytes);
      this.#bytes += bytes;
      if (this.#bytes > this.#bytesMax) this.#stopLargest();
    }
    query.signal.throwIfAborted();
  }

  /** One is enough, since it holds at least what was just added. */
  #stopLargest(): void {
    const [query] = [...this.#held].reduce((largest, each) => (each[1] > largest[1] ? each : largest));
    const what = `The running queries need more than ${this.#limit}, and this one held the most.`;
    this.close(query);
    query.abort(new RequestError(429, 'memory_in_use', `${what} Ask again shortly, or ${REMEDY}`));
  }

  get #limit(): string {
    return `${Math.round(this.#bytesMax / 2 ** 20)} MiB of memory`;
  }
}
