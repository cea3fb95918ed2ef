import type { Stats, Summary } from '../summaries/summary.ts';
import type { DimensionValue, Scalar } from '../values/value.ts';
import { bucketStart, type Filter, type Grouping, type TimeRange } from './scan.ts';
import type { Columns } from './table.ts';

/** Merges summaries that share a time, values and `overflow`. It never changes a summary that it is given. */
export class Groups {
  readonly #groups = new Map<string, { summary: Summary; sumErrors: number[] }>();

  get size(): number {
    return this.#groups.size;
  }

  add(summary: Summary): void {
    const key = groupKey(summary);
    const group = this.#groups.get(key);
    if (group === undefined) {
      const measures = summary.measures.map((stats) => stats && withSum(stats, stats.sum));
      const copy = recast(summary, summary.timeMs, summary.values, measures);
      this.#groups.set(key, { summary: copy, sumErrors: measures.map(() => 0) });
      return;
    }
    const into = group.summary;
    into.count += summary.count;
    into.firstMs = Math.min(into.firstMs, summary.firstMs);
    into.lastMs = Math.max(into.lastMs, summary.lastMs);
    summary.measures.forEach((stats, index) => {
      if (stats === null) return;
      const merged = into.measures[index];
      if (!merged) {
        into.measures[index] = withSum(stats, stats.sum);
        return;
      }
      const sum = merged.sum + stats.sum;
      group.sumErrors[index]! += roundingError(merged.sum, stats.sum, sum);
      merged.sum = sum;
      merged.count += stats.count;
      merged.min = Math.min(merged.min, stats.min);
      merged.max = Math.max(merged.max, stats.max);
    });
  }

  /** The groups in the order in which each was first met. */
  summaries(): Summary[] {
    return [...this];
  }

  *[Symbol.iterator](): Generator<Summary> {
    for (const { summary, sumErrors } of this.#groups.values()) {
      const measures = summary.measures.map((stats, index) => stats && withSum(stats, stats.sum + sumErrors[index]!));
      yield recast(summary, summary.timeMs, summary.values, measures);
    }
  }
}

// These two spell out their objects, since spreading one costs more than all the rest of merging it.

function recast(from: Summary, timeMs: number, values: Summary['values'], measures: Summary['measures']): Summary {
  const { overflow, count, firstMs, lastMs } = from;
  return { timeMs, values, overflow, count, firstMs, lastMs, measures };
}

function withSum({ min, max, count }: Stats, sum: number): Stats {
  return { min, max, sum, count };
}

export function groupKey({ timeMs, overflow, values }: Pick<Summary, 'timeMs' | 'overflow' | 'values'>): string {
  // Spelling out a large number, or a list, is slow.
  const time = timeMs % 1000 === 0 ? `${timeMs / 1000}s` : timeMs;
  const [first] = values;
  const text = values.length === 1 && typeof first === 'string' ? `"${first}` : JSON.stringify(values);
  return `${time}${overflow ? '!' : ''}${text}`;
}

/** Exactly what `sum`, the floating-point result of `a + b`, lost to rounding (Knuth's two-sum). */
export function roundingError(a: number, b: number, sum: number): number {
  const bPart = sum - a;
  return a - (sum - bPart) + (b - bPart);
}

/** Does in memory what a store does with a scan. The summaries have all of `columns`. */
export function group(summaries: Iterable<Summary>, columns: Columns, grouping: Grouping): Summary[] {
  const names = columns.dimensions.map((dimension) => dimension.name);
  const passes = grouping.filter === null ? () => true : compileFilter(grouping.filter, names);
  const by = grouping.by.map((name) => columnIndex(names, name));
  const measures = grouping.measures.map((name) => columnIndex(columns.measures, name));
  const groups = new Groups();
  for (const summary of summaries) {
    if (!inAnyRange(summary.timeMs, grouping.times) || !(summary.overflow || passes(summary.values))) continue;
    const values = by.map((index) => summary.values[index] ?? null);
    const stats = measures.map((index) => summary.measures[index] ?? null);
    groups.add(recast(summary, bucketStart(summary.timeMs, grouping.grid), values, stats));
  }
  return groups.summaries();
}

export function inAnyRange(timeMs: number, ranges: readonly TimeRange[]): boolean {
  return ranges.some((range) => timeMs >= range.fromMs && timeMs < range.toMs);
}

/** A dimension's values as a list, which is empty for `null`. */
export function scalarsOf(value: DimensionValue): readonly Scalar[] {
  if (value === null) return [];
  return typeof value === 'object' ? value : [value];
}

/** Turns a filter into a test of values that stand in the order of `names`. */
export function compileFilter(
  filter: Filter,
  names: readonly string[],
): (values: readonly DimensionValue[]) => boolean {
  switch (filter.kind) {
    case 'in': {
      const index = columnIndex(names, filter.dimension);
      const wanted = new Set(filter.values);
      return (values) => scalarsOf(values[index] ?? null).some((value) => wanted.has(value));
    }
    case 'exists': {
      const index = columnIndex(names, filter.dimension);
      return (values) => values[index] !== null;
    }
    case 'not': {
      const inner = compileFilter(filter.filter, names);
      return (values) => !inner(values);
    }
    default: {
      const tests = filter.filters.map((inner) => compileFilter(inner, names));
      return filter.kind === 'and'
        ? (values) => tests.every((test) => test(values))
        : (values) => tests.some((test) => test(values));
    }
  }
}

export function columnIndex(names: readonly string[], name: string): number {
  const index = names.indexOf(name);
  if (index < 0) throw new Error(`No column "${name}" among ${names.join(', ')}.`);
  return index;
}
