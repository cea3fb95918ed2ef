const PAUSE_MS_FIRST = 100;
const PAUSE_MS_MAX = 5000;

/** The pauses between the attempts at one request. They grow, and vary so that clients do not come back together. */
export class BackOff {
  readonly #deadlineMs: number;
  #pauseMs = PAUSE_MS_FIRST;

  /** The time counts from now, by the wall clock, which runs on while a machine sleeps. */
  constructor(forMs: number) {
    this.#deadlineMs = Date.now() + forMs;
  }

  /** Waits for at least as long as the server asked. `false` if there is no time left for another attempt. */
  async pause(retryAfterMs = 0): Promise<boolean> {
    const pauseMs = Math.max(retryAfterMs, this.#pauseMs * (0.5 + Math.random() / 2));
    this.#pauseMs = Math.min(2 * this.#pauseMs, PAUSE_MS_MAX);
    const leftMs = this.#deadlineMs - Date.now();
    await new Promise((resolve) => setTimeout(resolve, Math.max(0, Math.min(pauseMs, leftMs))));
    return pauseMs < leftMs && Date.now() <= this.#deadlineMs;
  }
}
