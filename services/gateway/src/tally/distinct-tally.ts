import { Distinct } from '@windrow/shared/summaries/distinct';
import { hashScalar } from '@windrow/shared/summaries/hash';
import type { Scalar, Summary } from '@windrow/shared/summaries/summary';
import type { Source } from '../plan/sources.ts';
import { valuesOf } from './dimension-values.ts';
import type { OnGrowth, Tally } from './tally.ts';

export class DistinctTally implements Tally {
  readonly sketch = new Distinct();
  readonly #values = new Set<Scalar>();
  readonly #onGrowth: OnGrowth;

  constructor(onGrowth: OnGrowth) {
    this.#onGrowth = onGrowth;
  }

  add(group: Summary, source: Source): void {
    for (const value of valuesOf(group, source)) {
      if (!this.#values.has(value)) this.#onGrowth();
      this.#values.add(value);
    }
  }

  figure(): number {
    if (this.#values.size === 0) return this.sketch.count();
    if (this.sketch.count() === 0) return this.#values.size;
    // The field was a dimension in one epoch and sketched in another.
    for (const value of this.#values) this.sketch.add(hashScalar(value));
    return this.sketch.count();
  }

  isExact(): boolean {
    return this.sketch.exact;
  }
}
