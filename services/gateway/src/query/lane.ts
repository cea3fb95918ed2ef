/** How long a query keeps the lane to itself, and how long one waits for it. */
export interface LaneTimes {
  readonly aloneMsMax: number;
  readonly waitMsMax: number;
}

interface Place {
  readonly entered: Promise<void>;
  readonly enter: () => void;
  timer: NodeJS.Timeout;
}

/**
 * Lets large queries go on one at a time, in the order in which they came. They share one thread, so side by side all would
 * end as late as the last does now, and their rows would keep the garbage collector so busy that small queries stall.
 * Both times are bounded, since the one ahead may be waiting for a slow store.
 */
export class Lane {
  readonly #times: LaneTimes;
  /** The first has entered, and the others wait. The limit on running queries bounds it. */
  readonly #places = new Map<object, Place>();
  /** Those that go on beside the lane, since their time in it, or their wait for it, is up. */
  readonly #passed = new WeakSet<object>();

  constructor(times: LaneTimes) {
    this.#times = times;
  }

  /** Resolves once the query may go on. It may be called again, and must be followed by `leave`. */
  async enter(query: object): Promise<void> {
    if (this.#passed.has(query)) return;
    if (!this.#places.has(query)) {
      let enter!: () => void;
      const entered = new Promise<void>((resolve) => {
        enter = resolve;
      });
      this.#places.set(query, { entered, enter, timer: this.#leaveAfter(query, this.#times.waitMsMax) });
      if (this.#places.size === 1) this.#admitFirst();
    }
    await this.#places.get(query)!.entered;
  }

  leave(query: object): void {
    const place = this.#places.get(query);
    if (place === undefined) return;
    const [first] = this.#places.keys();
    clearTimeout(place.timer);
    place.enter();
    this.#places.delete(query);
    this.#passed.add(query);
    if (query === first) this.#admitFirst();
  }

  #admitFirst(): void {
    const [first] = this.#places;
    if (first === undefined) return;
    const [query, place] = first;
    clearTimeout(place.timer);
    place.timer = this.#leaveAfter(query, this.#times.aloneMsMax);
    place.enter();
  }

  #leaveAfter(query: object, ms: number): NodeJS.Timeout {
    return setTimeout(() => this.leave(query), ms);
  }
}
