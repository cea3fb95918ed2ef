import { Groups } from '../../summaries/groups.ts';
import type { DimensionValue, Scalar, Summary } from '../../summaries/summary.ts';
import { dimensionIndex, measureIndex } from '../columns.ts';
import type { Grouping } from '../scan.ts';
import { StoreError, type Table } from '../store.ts';
import type { Cluster } from './cluster.ts';
import { HASH_MARK } from './documents.ts';
import { dimensionField, type Layout, measureField } from './mapping.ts';
import { allOf, anyOf, filterQuery, not, type Query } from './queries.ts';
import { search } from './search.ts';

/** The server passes over all selected documents for each page, so pages are large. */
const PAGE_GROUPS = 10_000;
const MERGED_GROUPS_MAX = 1_000_000;

type Key = Readonly<Record<string, Scalar | null>>;
type Metrics = Readonly<Record<string, { readonly value: number | string | null }>>;
type Bucket = { readonly key: Key; readonly doc_count: number } & Metrics;

interface Aggregations {
  readonly groups: { readonly after_key?: Key; readonly buckets: readonly Bucket[] };
}

export interface GroupSource {
  readonly cluster: Cluster;
  readonly pattern: string;
  readonly table: Table;
  readonly layout: Layout;
}

/** Answers a grouping with composite aggregations. Finished cuts never change, so pages need no point in time. */
export class GroupReader {
  readonly #source: GroupSource;
  readonly #grouping: Grouping;
  readonly #signal: AbortSignal | undefined;
  readonly #by: readonly number[];

  constructor(source: GroupSource, grouping: Grouping, signal: AbortSignal | undefined) {
    this.#source = source;
    this.#grouping = grouping;
    this.#signal = signal;
    this.#by = grouping.by.map((name) => dimensionIndex(source.table, name));
  }

  /** A group can have documents in several parts of a selection, so those are merged before any is given out. */
  async *pages(parts: readonly Query[]): AsyncGenerator<Summary[]> {
    if (parts.length === 1) return yield* this.#pagesOfPart(parts[0]!);
    const groups = new Groups();
    for (const part of parts) {
      for await (const page of this.#pagesOfPart(part)) {
        for (const summary of page) groups.add(summary);
        if (groups.size <= MERGED_GROUPS_MAX) continue;
        throw new StoreError(
          'refused',
          `The query of ${this.#source.pattern} has over ${MERGED_GROUPS_MAX} groups. Ask for less time, a longer interval or fewer dimensions.`,
        );
      }
    }
    if (groups.size > 0) yield groups.summaries();
  }

  /** Documents with a list among the grouped dimensions are grouped by their keys. They share no group with the rest. */
  async *#pagesOfPart(part: Query): AsyncGenerator<Summary[]> {
    const { filter } = this.#grouping;
    const overflow = { term: { 'windrow.overflow': true } };
    const conditions = filter === null ? [part] : [part, anyOf([overflow, filterQuery(filter, this.#source.table)])];
    if (this.#by.length === 0) return yield* this.#composite(allOf(conditions), false);
    const hasList = { terms: { 'windrow.lists': this.#by.map((index) => `d${index}`) } };
    yield* this.#composite(allOf([...conditions, not(hasList)]), false);
    yield* this.#composite(allOf([...conditions, hasList]), true);
  }

  async *#composite(query: Query, byKeys: boolean): AsyncGenerator<Summary[]> {
    const { cluster, pattern } = this.#source;
    const sources = this.#sources(byKeys);
    const aggs = this.#metrics();
    let after: Key | undefined;
    do {
      const body = { size: 0, query, aggs: { groups: { composite: { size: PAGE_GROUPS, sources, after }, aggs } } };
      const { aggregations } = await search<Aggregations>(cluster, pattern, body, this.#signal);
      const buckets = aggregations?.groups.buckets ?? [];
      const page = buckets.map((bucket) => this.#summaryOf(bucket));
      if (byKeys) await this.#decodeKeys(page);
      if (page.length > 0) yield page;
      after = buckets.length < PAGE_GROUPS ? undefined : aggregations?.groups.after_key;
    } while (after !== undefined);
  }

  #sources(byKeys: boolean): object[] {
    const { grid } = this.#grouping;
    const terms = (field: string) => ({ terms: { field, missing_bucket: true } });
    const time = grid && { field: '@timestamp', fixed_interval: `${grid.lengthMs}ms`, offset: `${grid.offsetMs}ms` };
    return [
      ...(time === null ? [] : [{ t: { date_histogram: time } }]),
      ...this.#by.map((index, position) => ({
        [`d${position}`]: terms(byKeys ? `windrow.keys.d${index}` : dimensionField(this.#source.table, index)),
      })),
      { o: terms('windrow.overflow') },
    ];
  }

  /** The names are short because every bucket of the reply repeats them. */
  #metrics(): Record<string, object> {
    const { table, layout } = this.#source;
    const metrics: Record<string, object> = {
      a: { min: { field: 'windrow.first' } },
      z: { max: { field: 'windrow.last' } },
    };
    this.#grouping.measures.forEach((name, position) => {
      const field = measureField(table, measureIndex(table, name));
      const part = (metric: string) => ({ field: layout.aggregateMetric ? field : `${field}.${metric}` });
      metrics[`l${position}`] = { min: part('min') };
      metrics[`h${position}`] = { max: part('max') };
      metrics[`s${position}`] = { sum: part('sum') };
      metrics[`n${position}`] = { [layout.aggregateMetric ? 'value_count' : 'sum']: part('value_count') };
    });
    return metrics;
  }

  #summaryOf(bucket: Bucket): Summary {
    // An infinite sum arrives as text.
    const metric = (name: string): number => Number(bucket[name]!.value);
    return {
      timeMs: (bucket.key.t as number | undefined) ?? 0,
      values: this.#by.map((_, position) => bucket.key[`d${position}`] ?? null),
      overflow: Boolean(bucket.key.o),
      count: bucket.doc_count,
      firstMs: metric('a'),
      lastMs: metric('z'),
      measures: this.#grouping.measures.map((_, position) => {
        const count = metric(`n${position}`);
        if (count === 0) return null;
        return { min: metric(`l${position}`), max: metric(`h${position}`), sum: metric(`s${position}`), count };
      }),
    };
  }

  async #decodeKeys(page: readonly Summary[]): Promise<void> {
    const decoded = new Map<string | null, DimensionValue>([[null, null]]);
    for (const summary of page) {
      const keys = summary.values as readonly (string | null)[];
      for (const [position, key] of keys.entries()) {
        if (key === null || decoded.has(key)) continue;
        decoded.set(key, JSON.parse(key.startsWith(HASH_MARK) ? await this.#textOf(this.#by[position]!, key) : key));
      }
      summary.values = keys.map((key) => decoded.get(key) ?? null);
    }
  }

  async #textOf(index: number, key: string): Promise<string> {
    const { cluster, pattern } = this.#source;
    const field = `windrow.texts.d${index}`;
    const query = { term: { [`windrow.keys.d${index}`]: key } };
    const body = { size: 1, query, stored_fields: '_none_', docvalue_fields: [field] };
    const { hits } = await search(cluster, pattern, body, this.#signal);
    const text = hits.hits[0]?.fields?.[field]?.[0];
    if (text !== undefined) return Buffer.from(text, 'base64').toString();
    throw new StoreError('unavailable', `A period of ${pattern} was dropped while it was being read. Try again.`);
  }
}
