import type { Summary } from '../../summaries/summary.ts';
import { forEachInTurns, mapInTurns } from '../../turns/turns.ts';
import type { DimensionValue, Scalar } from '../../values/value.ts';
import { dimensionIndex } from '../columns.ts';
import { Groups } from '../groups.ts';
import type { Grouping } from '../scan.ts';
import { ScanTooLarge, StoreError, type Table } from '../store.ts';
import type { Cluster } from './cluster.ts';
import { HASH_MARK } from './documents.ts';
import { GroupMetrics, type Metrics } from './group-metrics.ts';
import { readGroupPage } from './group-page.ts';
import { dimensionField, type Layout } from './mapping.ts';
import { histogramOf, type NestedAggregations, nestedGroups } from './nested-groups.ts';
import { allOf, anyOf, filterQuery, not, type Query } from './queries.ts';
import { search } from './search.ts';

/** The server passes over all selected documents for each page, so pages are large. */
const PAGE_GROUPS = 10_000;
const MERGED_GROUPS_MAX = 1_000_000;

type Key = Readonly<Record<string, Scalar | null>>;
type Bucket = Metrics & { readonly key: Key };

interface Aggregations {
  readonly groups: { readonly after_key?: Key; readonly buckets: readonly Bucket[] };
}

export interface GroupSource {
  readonly cluster: Cluster;
  readonly pattern: string;
  readonly table: Table;
  readonly layout: Layout;
}

/** Answers a grouping with aggregations. Finished cuts never change, so pages need no point in time. */
export class GroupReader {
  readonly #source: GroupSource;
  readonly #grouping: Grouping;
  readonly #signal: AbortSignal | undefined;
  readonly #by: readonly number[];
  readonly #metrics: GroupMetrics;

  constructor(source: GroupSource, grouping: Grouping, signal: AbortSignal | undefined) {
    this.#source = source;
    this.#grouping = grouping;
    this.#signal = signal;
    this.#by = grouping.by.map((name) => dimensionIndex(source.table, name));
    this.#metrics = new GroupMetrics(source.table, source.layout, grouping);
  }

  /** A group can have documents in several parts of a selection, so those are merged before any is given out. */
  async *pages(parts: readonly Query[]): AsyncGenerator<Summary[]> {
    if (parts.length === 1) return yield* this.#pagesOfPart(parts[0]!);
    const groups = new Groups();
    for (const part of parts) {
      for await (const page of this.#pagesOfPart(part)) {
        await forEachInTurns(page, (summary) => groups.add(summary));
        if (groups.size <= MERGED_GROUPS_MAX) continue;
        throw new ScanTooLarge(
          `The query of ${this.#source.pattern} has over ${MERGED_GROUPS_MAX} groups. Ask for less time, a longer interval or fewer dimensions.`,
        );
      }
    }
    if (groups.size > 0) yield groups.summaries();
  }

  /** Documents with a list among the grouped dimensions are grouped by their keys. They share no group with the rest. */
  async *#pagesOfPart(part: Query): AsyncGenerator<Summary[]> {
    const { cluster, pattern, table } = this.#source;
    const { filter } = this.#grouping;
    const overflow = { term: { 'windrow.overflow': true } };
    const conditions = filter === null ? [part] : [part, anyOf([overflow, filterQuery(filter, table)])];
    if (this.#by.length === 0) return yield* this.#composite(allOf(conditions), false);
    const nested = nestedGroups(table, this.#grouping, this.#metrics, PAGE_GROUPS);
    if (nested !== undefined) {
      const body = { size: 0, query: allOf(conditions), aggs: nested.aggs };
      const { aggregations } = await search<NestedAggregations>(cluster, pattern, body, this.#signal);
      if (aggregations === undefined) return;
      const { groups, rest } = nested.read(aggregations);
      if (groups.length > 0) yield groups;
      if (rest === null) return;
      conditions.push(rest);
    }
    const hasList = { terms: { 'windrow.lists': this.#by.map((index) => `d${index}`) } };
    yield* this.#composite(allOf([...conditions, not(hasList)]), false);
    yield* this.#composite(allOf([...conditions, hasList]), true);
  }

  async *#composite(query: Query, byKeys: boolean): AsyncGenerator<Summary[]> {
    const { cluster, pattern } = this.#source;
    const sources = this.#sources(byKeys);
    const { aggs } = this.#metrics;
    let after: Key | undefined;
    do {
      const body = { size: 0, query, aggs: { groups: { composite: { size: PAGE_GROUPS, sources, after }, aggs } } };
      const { aggregations } = await search<Aggregations>(cluster, pattern, body, this.#signal, readGroupPage);
      const buckets = aggregations?.groups.buckets ?? [];
      const page = await mapInTurns(buckets, (bucket) => this.#summaryOf(bucket));
      if (byKeys) await this.#decodeKeys(page);
      if (page.length > 0) yield page;
      after = buckets.length < PAGE_GROUPS ? undefined : aggregations?.groups.after_key;
    } while (after !== undefined);
  }

  #sources(byKeys: boolean): object[] {
    const { grid } = this.#grouping;
    const terms = (field: string) => ({ terms: { field, missing_bucket: true } });
    return [
      ...(grid === null ? [] : [{ t: { date_histogram: histogramOf(grid) } }]),
      ...this.#by.map((index, position) => ({
        [`d${position}`]: terms(byKeys ? `windrow.keys.d${index}` : dimensionField(this.#source.table, index)),
      })),
      { o: terms('windrow.overflow') },
    ];
  }

  #summaryOf(bucket: Bucket): Summary {
    const { key } = bucket;
    const values = this.#by.map((_, position) => key[`d${position}`] ?? null);
    return this.#metrics.summary((key.t as number | undefined) ?? 0, values, Boolean(key.o), bucket);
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
