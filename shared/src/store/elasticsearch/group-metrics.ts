import type { Summary } from '../../summaries/summary.ts';
import { measureIndex } from '../columns.ts';
import type { Grouping, TimeRange } from '../scan.ts';
import type { Table } from '../store.ts';
import { type Layout, measureField } from './mapping.ts';

/** An infinite sum arrives as text. */
export type Metrics = { readonly doc_count: number } & Readonly<
  Record<string, { readonly value: number | string | null } | undefined>
>;

/** The aggregations beneath each group. Their names are short because every bucket of the reply repeats them. */
export class GroupMetrics {
  readonly aggs: Record<string, object> = {};
  /** In order. Set if they stand in for the times of events. */
  readonly #times: readonly TimeRange[] | undefined;
  readonly #names: readonly Record<'min' | 'max' | 'sum' | 'count', string>[];

  constructor(table: Table, layout: Layout, { measures, extremes, roughTimes, grid, times }: Grouping) {
    if (roughTimes && grid !== null)
      this.#times = times.filter(({ fromMs, toMs }) => fromMs < toMs).sort((a, b) => a.fromMs - b.fromMs);
    else Object.assign(this.aggs, { a: { min: { field: 'windrow.first' } }, z: { max: { field: 'windrow.last' } } });
    this.#names = measures.map((name, position) => {
      const field = measureField(table, measureIndex(table, name));
      const part = (metric: string) => ({ field: layout.aggregateMetric ? field : `${field}.${metric}` });
      const names = { min: `l${position}`, max: `h${position}`, sum: `s${position}`, count: `n${position}` };
      for (const extreme of ['min', 'max'] as const) {
        if (extremes?.[extreme].includes(name) !== false) this.aggs[names[extreme]] = { [extreme]: part(extreme) };
      }
      this.aggs[names.sum] = { sum: part('sum') };
      this.aggs[names.count] = { [layout.aggregateMetric ? 'value_count' : 'sum']: part('value_count') };
      return names;
    });
  }

  summary(timeMs: number, values: Summary['values'], overflow: boolean, bucket: Metrics): Summary {
    const measures = this.#names.map((names) => {
      const count = Number(bucket[names.count]!.value);
      if (count === 0) return null;
      const min = Number(bucket[names.min]?.value ?? Number.POSITIVE_INFINITY);
      const max = Number(bucket[names.max]?.value ?? Number.NEGATIVE_INFINITY);
      return { min, max, sum: Number(bucket[names.sum]!.value), count };
    });
    const roughMs = this.#times && Math.max(timeMs, this.#times.find(({ toMs }) => toMs > timeMs)!.fromMs);
    const firstMs = roughMs ?? Number(bucket.a!.value);
    const lastMs = roughMs ?? Number(bucket.z!.value);
    return { timeMs, values, overflow, count: bucket.doc_count, firstMs, lastMs, measures };
  }
}
