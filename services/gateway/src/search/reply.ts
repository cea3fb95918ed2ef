import type { Explanation } from '../execute/explain.ts';
import type { Bucket, Result } from './tree/result.ts';

/** What a search came to. The reply in Elasticsearch's shape, and every table, is printed from this. */
export interface SearchReply {
  /** The events that match; in a tier's table, its rows. `null` if the search asked not to count them. */
  readonly total: number | null;
  /** `gte` if there are more than `total`, the most that the search asked to count. */
  readonly relation?: 'eq' | 'gte';
  /** Each as the reply has it. Only a tier's table has any. */
  readonly hits: readonly object[];
  readonly maxScore?: number | null;
  /** By name. Empty if the search has none. */
  readonly aggregations: ReadonlyMap<string, Result>;
  readonly plan?: SearchPlan;
}

export interface SearchPlan {
  /** The first is the one that gave the total. */
  readonly readings: readonly Reading[];
  /** The paths of the aggregations whose figures may be inexact, and `doc_count` if the counts may be. */
  readonly approximate: readonly string[];
  /** Every departure from what was asked. */
  readonly notes: readonly string[];
}

/** One reading of one stream. */
export interface Reading extends Omit<Explanation, 'approximate' | 'notes'> {
  readonly stream: string;
}

export interface PrintOptions {
  /** Puts each aggregation's type before its name, as in `sterms#hosts`. */
  readonly typedKeys?: boolean;
  /** As `rest_total_hits_as_int` asks. */
  readonly totalAsInteger?: boolean;
  readonly tookMs?: number;
}

type Json = Record<string, unknown>;

export function printReply(reply: SearchReply, options: PrintOptions = {}): Json {
  const { total, relation = 'eq', hits, maxScore = null, aggregations, plan } = reply;
  const { typedKeys = false, totalAsInteger = false, tookMs = 0 } = options;
  const counted = total === null ? {} : { total: { value: total, relation } };
  return {
    took: Math.round(tookMs),
    timed_out: false,
    _shards: { total: 1, successful: 1, skipped: 0, failed: 0 },
    hits: { ...(totalAsInteger ? { total: total ?? -1 } : counted), max_score: maxScore, hits },
    ...(aggregations.size > 0 && { aggregations: printResults(aggregations, typedKeys) }),
    ...(plan !== undefined && { windrow: printPlan(plan) }),
  };
}

// Unlike assignment, `fromEntries` and spreading make a name such as `__proto__` an ordinary key.
function printResults(results: ReadonlyMap<string, Result>, typedKeys: boolean): Json {
  return Object.fromEntries(
    Array.from(results, ([name, result]) => [
      typedKeys ? `${result.typedKey}#${name}` : name,
      printResult(result, typedKeys),
    ]),
  );
}

function printResult(result: Result, typedKeys: boolean): Json {
  const own = { ...(result.meta !== undefined && { meta: result.meta }), ...result.fields };
  if (result.shape === 'metric') return own;
  const print = ({ fields, docCount, children }: Bucket): Json => ({
    ...fields,
    doc_count: docCount,
    ...printResults(children, typedKeys),
  });
  if (result.shape === 'bucket') return { ...own, ...print(result.bucket) };
  const { buckets, keyed } = result;
  return {
    ...own,
    buckets: keyed ? Object.fromEntries(buckets.map((each) => [each.name, print(each)])) : buckets.map(print),
  };
}

function printPlan({ readings, approximate, notes }: SearchPlan): Json {
  const untilMs = readings.map(({ completeUntilMs }) => completeUntilMs);
  return {
    ...printReading(readings[0]!),
    ...(readings.length > 1 && { readings: readings.map((each) => ({ stream: each.stream, ...printReading(each) })) }),
    approximate,
    complete: readings.every(({ complete }) => complete),
    complete_until: printTime(untilMs.every((each) => each !== null) ? Math.min(...untilMs) : null),
    lag_records: Math.max(...readings.map(({ lagRecords }) => lagRecords)),
    notes,
  };
}

function printReading({ rollup, where, tiers, fromMs, toMs }: Reading): Json {
  return { rollup, ...(where !== null && { where }), tiers, from: printTime(fromMs), to: printTime(toMs) };
}

function printTime(timeMs: number | null): string | null {
  return timeMs === null ? null : new Date(timeMs).toISOString();
}
