/** Interpolates linearly at rank `percent / 100 * (count - 1)`. `at` gives the value of a whole rank, from 0. */
export function percentileOf(percent: number, count: number, at: (rank: number) => number): number {
  const rank = Math.min((percent * (count - 1)) / 100, count - 1);
  const whole = Math.floor(rank);
  const below = at(whole);
  return rank === whole ? below : below + (rank - whole) * (at(whole + 1) - below);
}

/** Rising values, each with a count, and their order statistics as SQL defines them. It must not be empty when asked. */
export class Distribution {
  readonly #values: number[] = [];
  readonly #counts: number[] = [];
  #total = 0;

  push(value: number, count: number): void {
    if (count === 0) return;
    this.#values.push(value);
    this.#counts.push(count);
    this.#total += count;
  }

  percentile(percent: number): number {
    return percentileOf(percent, this.#total, (rank) => this.#at(rank));
  }

  /** The percentage of values at or below the limit. */
  rank(limit: number): number {
    let count = 0;
    for (let index = 0; this.#values[index]! <= limit; index++) count += this.#counts[index]!;
    return 100 * (count / this.#total);
  }

  medianAbsoluteDeviation(): number {
    const median = this.percentile(50);
    const pairs = this.#values.map((value, index) => [Math.abs(value - median), this.#counts[index]!] as const);
    const deviations = new Distribution();
    for (const [deviation, count] of pairs.sort((a, b) => a[0] - b[0])) deviations.push(deviation, count);
    return deviations.percentile(50);
  }

  #at(rank: number): number {
    let index = 0;
    for (let passed = this.#counts[0]!; passed <= rank && index + 1 < this.#counts.length; ) {
      passed += this.#counts[++index]!;
    }
    return this.#values[index]!;
  }
}
