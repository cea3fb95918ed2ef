import type { Summary } from '../../summaries/summary.ts';
import { dimensionIndex } from '../columns.ts';
import { bucketStart, type Grid, type Grouping } from '../scan.ts';
import type { Table } from '../store.ts';
import type { GroupMetrics, Metrics } from './group-metrics.ts';
import { dimensionField } from './mapping.ts';
import { allOf, anyOf, not, type Query } from './queries.ts';

/** With room for fewer values, the rest would too often need a search of its own. */
const VALUES_MIN = 10;

type ValueBucket = Metrics & { readonly key: string | number } & {
  readonly t: { readonly buckets: readonly (Metrics & { readonly key: number })[] };
};

export interface NestedAggregations {
  readonly single: {
    readonly values: { readonly sum_other_doc_count: number; readonly buckets: readonly ValueBucket[] };
  };
  readonly others: { readonly doc_count: number };
}

export interface NestedGroups {
  readonly aggs: object;
  /** `rest` matches the documents that are in none of the groups; `null` if there are none. */
  read(aggregations: NestedAggregations): { groups: Summary[]; rest: Query | null };
}

export function histogramOf({ lengthMs, offsetMs }: Grid): object {
  return { field: '@timestamp', fixed_interval: `${lengthMs}ms`, offset: `${offsetMs}ms` };
}

/**
 * A chart by time and one dimension as a `date_histogram` inside a `terms`, which takes the server about two thirds as
 * long as a composite. It cannot be paged, so it takes only the first values, of documents that have exactly one.
 */
export function nestedGroups(
  table: Table,
  { by, grid, times }: Grouping,
  metrics: GroupMetrics,
  bucketsMax: number,
): NestedGroups | undefined {
  if (by.length !== 1 || grid === null) return undefined;
  const index = dimensionIndex(table, by[0]!);
  const buckets = times.reduce(
    (sum, { fromMs, toMs }) => sum + (toMs - bucketStart(fromMs, grid)) / grid.lengthMs + 1,
    1,
  );
  const size = Math.floor(bucketsMax / buckets);
  if (size < VALUES_MIN || ['boolean', 'double'].includes(table.dimensions[index]!.type)) return undefined;

  const field = dimensionField(table, index);
  const hasList = { term: { 'windrow.lists': `d${index}` } };
  const t = { date_histogram: { ...histogramOf(grid), min_doc_count: 1, format: 'epoch_millis' }, aggs: metrics.aggs };
  // In the order of the keys, every shard gives all that it has of the first ones.
  const values = { terms: { field, size, order: { _key: 'asc' } }, aggs: { t } };
  return {
    aggs: {
      single: { filter: not(hasList), aggs: { values } },
      others: { filter: anyOf([hasList, not({ exists: { field } })]) },
    },
    read({ single: { values }, others }) {
      const groups = values.buckets.flatMap(({ key, t }) =>
        t.buckets.map((bucket) => metrics.summary(bucket.key, [key], false, bucket)),
      );
      if (values.sum_other_doc_count === 0 && others.doc_count === 0) return { groups, rest: null };
      return { groups, rest: not(allOf([{ terms: { [field]: values.buckets.map(({ key }) => key) } }, not(hasList)])) };
    },
  };
}
