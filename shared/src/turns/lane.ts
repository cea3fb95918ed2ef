/** How long a piece of work keeps its place in the lane, and how long one waits for a place. */
export interface LaneTimes {
  readonly insideMsMax: number;
  readonly waitMsMax: number;
}

interface Place {
  readonly entered: Promise<void>;
  readonly enter: () => void;
  isInside: boolean;
  timer: NodeJS.Timeout;
}

/**
 * Lets large pieces of work go on a few at a time, in the order in which they came. Side by side on the same cores, all would
 * end as late as the last does now, and small ones would stall. Both times are bounded, since one ahead may be stuck.
 */
export class Lane {
  /** How many go on at once. */
  width = 1;
  readonly #times: LaneTimes;
  /** The first have entered, and the others wait. The limits on running queries and cuts bound it. */
  readonly #places = new Map<object, Place>();
  /** Those that go on beside the lane, since their time in it, or their wait for it, is up. */
  readonly #passed = new WeakSet<object>();

  constructor(times: LaneTimes) {
    this.#times = times;
  }

  get isFull(): boolean {
    return this.#places.size >= this.width;
  }

  /** Resolves once the work may go on. It may be called again, and must be followed by `leave`. */
  async enter(work: object): Promise<void> {
    if (this.#passed.has(work)) return;
    if (!this.#places.has(work)) {
      let enter!: () => void;
      const entered = new Promise<void>((resolve) => {
        enter = resolve;
      });
      this.#places.set(work, { entered, enter, isInside: false, timer: this.#leaveAfter(work, this.#times.waitMsMax) });
      this.#admit();
    }
    await this.#places.get(work)!.entered;
  }

  leave(work: object): void {
    const place = this.#places.get(work);
    if (place === undefined) return;
    clearTimeout(place.timer);
    place.enter();
    this.#places.delete(work);
    this.#passed.add(work);
    this.#admit();
  }

  #admit(): void {
    for (const [work, place] of [...this.#places].slice(0, this.width)) {
      if (place.isInside) continue;
      place.isInside = true;
      clearTimeout(place.timer);
      place.timer = this.#leaveAfter(work, this.#times.insideMsMax);
      place.enter();
    }
  }

  #leaveAfter(work: object, ms: number): NodeJS.Timeout {
    return setTimeout(() => this.leave(work), ms);
  }
}
