import type { DimensionType } from '@windrow/shared/definition/definition';
import { roundingError, scalarsOf } from '@windrow/shared/summaries/groups';
import type { Scalar, Stats, Summary } from '@windrow/shared/summaries/summary';
import type { Source } from '../plan/fields.ts';
import type { Metric } from '../query/query.ts';

/** Works out one metric of one row. The source comes with each group, since it differs between epochs. */
export interface Accumulator {
  add(group: Summary, source: Source): void;
  /** `null` if no event had a value. */
  result(): number | null;
}

/** `onGrowth` is called for each value that the accumulator has to remember, and may throw to stop it. */
export function accumulatorFor({ kind }: Metric, onGrowth: () => void): Accumulator {
  if (kind === 'cardinality') return new DistinctValues(onGrowth);
  if (kind === 'min' || kind === 'max') return new Extreme(kind);
  return kind === 'count' || kind === 'value_count' ? new Count() : new Total(kind);
}

export function resultType({ kind }: Metric, source: Source): DimensionType {
  const ofTimes = source.from === 'events' || (source.from === 'dimension' && source.type === 'date');
  return ofTimes && (kind === 'min' || kind === 'max') ? 'date' : 'double';
}

class Count implements Accumulator {
  #count = 0;

  add(group: Summary, source: Source): void {
    if (source.from === 'measure') this.#count += group.measures[source.index]?.count ?? 0;
    else this.#count += group.count * (source.from === 'events' ? 1 : valuesOf(group, source).length);
  }

  result(): number {
    return this.#count;
  }
}

class Extreme implements Accumulator {
  readonly #kind: 'min' | 'max';
  #value: number | null = null;

  constructor(kind: 'min' | 'max') {
    this.#kind = kind;
  }

  add(group: Summary, source: Source): void {
    const parts = source.from === 'events' ? [{ min: group.firstMs, max: group.lastMs }] : statsOf(group, source);
    for (const { [this.#kind]: value } of parts) this.#value = Math[this.#kind](this.#value ?? value, value);
  }

  result(): number | null {
    return this.#value;
  }
}

class Total implements Accumulator {
  readonly #kind: 'sum' | 'avg';
  #sum = 0;
  #sumError = 0;
  #count = 0;

  constructor(kind: 'sum' | 'avg') {
    this.#kind = kind;
  }

  add(group: Summary, source: Source): void {
    for (const stats of statsOf(group, source)) {
      const sum = this.#sum + stats.sum;
      this.#sumError += roundingError(this.#sum, stats.sum, sum);
      this.#sum = sum;
      this.#count += stats.count;
    }
  }

  result(): number | null {
    return this.#count === 0 ? null : (this.#sum + this.#sumError) / (this.#kind === 'avg' ? this.#count : 1);
  }
}

class DistinctValues implements Accumulator {
  readonly #values = new Set<Scalar>();
  readonly #onGrowth: () => void;

  constructor(onGrowth: () => void) {
    this.#onGrowth = onGrowth;
  }

  add(group: Summary, source: Source): void {
    for (const value of valuesOf(group, source)) {
      if (!this.#values.has(value)) this.#onGrowth();
      this.#values.add(value);
    }
  }

  result(): number {
    return this.#values.size;
  }
}

function valuesOf(group: Summary, source: Source): readonly Scalar[] {
  return source.from === 'dimension' ? scalarsOf(group.values[source.index] ?? null) : [];
}

/** Every event of a group has each of the group's values, so a dimension's figures follow from the count. */
function statsOf(group: Summary, source: Source): Stats[] {
  if (source.from === 'measure') {
    const stats = group.measures[source.index];
    return stats ? [stats] : [];
  }
  const { count } = group;
  return valuesOf(group, source)
    .map(Number)
    .map((value) => ({ min: value, max: value, sum: value * count, count }));
}
