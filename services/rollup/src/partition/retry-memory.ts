import type { Place, RetryMark } from '@windrow/shared/ledger/records';
import { isAfter } from '../refused/letter.ts';

export const RETRY_WINDOW_MS = 10 * 60_000;
const RECORDS_MAX = 200_000;

/**
 * The keyed records of the last ten minutes, by which a retry is known. It is a function of the log alone: its clock is
 * the greatest timestamp of those records, and reading again from `mark` gives the same memory. For that to hold, a
 * retry renews the memory of its original. Replayed dead letters come in order, so one place remembers them for ever.
 */
export class RetryMemory {
  /** Oldest first. */
  readonly #seen = new Map<string, RetryMark>();
  #clockMs: number;
  #lastOffset = -1;
  #replayed: Pick<RetryMark, 'replayed'>;

  constructor(clockMs: number, replayed?: Place) {
    this.#clockMs = clockMs;
    this.#replayed = replayed ? { replayed } : {};
  }

  /** Notes a record, and returns whether its key had been seen. */
  repeats(key: string, offset: number, timestampMs: number): boolean {
    const clockMs = Math.max(this.#clockMs, timestampMs);
    this.#clockMs = clockMs;
    this.#lastOffset = offset;
    for (const [oldest, mark] of this.#seen) {
      if (mark.clockMs >= clockMs - RETRY_WINDOW_MS && this.#seen.size <= RECORDS_MAX) break;
      this.#seen.delete(oldest);
    }
    const seen = this.#seen.delete(key);
    this.#seen.set(key, { offset, clockMs, ...this.#replayed });
    return seen;
  }

  /** Notes a dead letter that is replayed at `offset`, and returns whether it had been before. */
  repeatsLetter(letter: Place, offset: number): boolean {
    if (!isAfter(letter, this.#replayed.replayed)) return true;
    this.#replayed = { replayed: { offset: letter.offset, item: letter.item } };
    this.#lastOffset = offset;
    return false;
  }

  /** The mark for an `offset` at which the memory `isSpent`. */
  spentMark(offset: number, clockMs: number): RetryMark {
    return { offset, clockMs, ...this.#replayed };
  }

  /** Where to start reading to have this memory again by `offset`, the next one to be read. */
  mark(offset: number): RetryMark {
    return this.#seen.values().next().value ?? { offset, clockMs: this.#clockMs, ...this.#replayed };
  }

  /**
   * Whether all that it holds lies before `offset`, and is so old that the next keyed record will push it out.
   * Without this, a topic whose keyed records have stopped would be read again from the last of them for ever.
   */
  isSpent(offset: number, nowMs: number): boolean {
    return this.#lastOffset < offset && nowMs - this.#clockMs > 2 * RETRY_WINDOW_MS;
  }
}
