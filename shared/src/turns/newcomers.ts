/** Most small requests have ended by then, and cost long work nothing. */
const OVERDUE_MS = 15;
/** One that takes longer is not small, or waits for something else. */
const NEWCOMER_MS = 100;
/** Of all time, the most for which long work stands aside, however many requests come. */
const ASIDE_SHARE_MAX = 0.5;

/**
 * Short turns alone do not get a small request through in time. Long work keeps the garbage collector and the store busy,
 * and each of the request's dozens of steps would wait for them. So it stands aside while a young request is overdue.
 */
export class Newcomers {
  /** Oldest first. */
  readonly #inProgress = new Set<{ readonly arrivedMs: number }>();
  /** For how much longer work may stand aside. */
  #allowanceMs = NEWCOMER_MS;
  #choseAtMs = 0;
  #isAside = false;

  async watch<Result>(work: () => Promise<Result>): Promise<Result> {
    const request = { arrivedMs: performance.now() };
    this.#inProgress.add(request);
    try {
      return await work();
    } finally {
      this.#inProgress.delete(request);
    }
  }

  /** The place of the first piece of work that may go on, if any. One that began after a request came may be its own. */
  choose(waiting: readonly { readonly sinceMs: number }[], nowMs: number): number | undefined {
    const gainedMs = (nowMs - this.#choseAtMs) * (ASIDE_SHARE_MAX - Number(this.#isAside));
    this.#allowanceMs = Math.min(this.#allowanceMs + gainedMs, NEWCOMER_MS);
    this.#choseAtMs = nowMs;
    const arrivedMs = this.#allowanceMs > 0 ? this.#firstOverdue(nowMs) : undefined;
    const place = arrivedMs === undefined ? 0 : waiting.findIndex(({ sinceMs }) => sinceMs >= arrivedMs);
    this.#isAside = place < 0;
    return this.#isAside ? undefined : place;
  }

  #firstOverdue(nowMs: number): number | undefined {
    for (const { arrivedMs } of this.#inProgress) {
      if (nowMs - arrivedMs < NEWCOMER_MS) return nowMs - arrivedMs >= OVERDUE_MS ? arrivedMs : undefined;
    }
  }
}
