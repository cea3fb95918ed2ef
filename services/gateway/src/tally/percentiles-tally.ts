import { Distribution } from '@windrow/shared/summaries/distribution';
import { Percentiles } from '@windrow/shared/summaries/percentiles';
import type { Summary } from '@windrow/shared/summaries/summary';
import type { Source } from '../plan/sources.ts';
import type { Metric } from '../query/metric.ts';
import { valuesOf } from './dimension-values.ts';
import type { OnGrowth, Tally } from './tally.ts';

/** Takes either sketches or a dimension's values. The planner sees to it that no query has both. */
export class PercentilesTally implements Tally {
  readonly sketch = new Percentiles();
  readonly #counts = new Map<number, number>();
  readonly #onGrowth: OnGrowth;

  constructor(onGrowth: OnGrowth) {
    this.#onGrowth = onGrowth;
  }

  add(group: Summary, source: Source): void {
    for (const value of valuesOf(group, source).map(Number)) {
      if (!this.#counts.has(value)) this.#onGrowth();
      this.#counts.set(value, (this.#counts.get(value) ?? 0) + group.count);
    }
  }

  figure(metric: Metric): number | null {
    const values = this.#counts.size === 0 ? this.sketch : this.#distribution();
    if (metric.kind === 'percentile') return values.percentile(metric.percent);
    return metric.kind === 'rank' ? values.rank(metric.value) : values.medianAbsoluteDeviation();
  }

  /** A sketch always knows its least and its greatest value. */
  isExact(metric: Metric): boolean {
    return this.sketch.exact || (metric.kind === 'percentile' && metric.percent % 100 === 0);
  }

  #distribution(): Distribution {
    const distribution = new Distribution();
    for (const value of Float64Array.from(this.#counts.keys()).sort())
      distribution.push(value, this.#counts.get(value)!);
    return distribution;
  }
}
