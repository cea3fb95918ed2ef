import type { Scalar } from '../values/value.ts';

/** `fromMs` is inclusive and `toMs` exclusive. Both are finite; see `ALL_TIME`. */
export interface TimeRange {
  readonly fromMs: number;
  readonly toMs: number;
}

/** The times of a first and a last event. */
export interface Span {
  readonly firstMs: number;
  readonly lastMs: number;
}

/** Encloses every window that can exist, within the years that every store takes. */
export const ALL_TIME: TimeRange = { fromMs: Date.UTC(900, 0, 1), toMs: Date.UTC(9999, 0, 1) };

/** The documents of some tasks whose cut is above `afterCut` and at most `throughCut`, and whose window starts in range. */
export interface Slice extends TimeRange {
  readonly tasks: readonly number[];
  readonly afterCut: number;
  readonly throughCut: number;
}

/**
 * The conditions that every store evaluates alike; the gateway settles anything richer on the groups that come back.
 * `in` holds if any of a dimension's values is listed, and `exists` if it has any. The logic has two values, so `not`
 * of either holds for a null dimension. An empty `and` holds, and an empty `or` does not.
 */
export type Filter =
  | { readonly kind: 'in'; readonly dimension: string; readonly values: readonly Scalar[] }
  | { readonly kind: 'exists'; readonly dimension: string }
  | { readonly kind: 'and' | 'or'; readonly filters: readonly Filter[] }
  | { readonly kind: 'not'; readonly filter: Filter };

/** Buckets that start at `offsetMs + k * lengthMs`, with `0 <= offsetMs < lengthMs`. */
export interface Grid {
  readonly lengthMs: number;
  readonly offsetMs: number;
}

export type Extreme = 'min' | 'max';

/** "Filter, group, merge summaries": the one question that stores and open windows answer. */
export interface Grouping {
  /** Windows that start in any of these. */
  readonly times: readonly TimeRange[];
  /** Overflow summaries pass every filter, since it cannot be known whether their events would. */
  readonly filter: Filter | null;
  /** Groups differ by bucket, by `overflow`, and by the whole value of each of these. A list is never expanded. */
  readonly by: readonly string[];
  /** `null` puts all time into one bucket. */
  readonly grid: Grid | null;
  readonly measures: readonly string[];
  /** The measures whose min, and whose max, are needed; all by default. The others may be given as infinite. */
  readonly extremes?: Readonly<Record<Extreme, readonly string[]>>;
  /** With a grid, a group's first and last time may then be any that `times` has in its bucket, which spares reading them. */
  readonly roughTimes?: boolean;
}

/** The documents that lie in any of the slices and also start in any of the times. */
export interface Selection {
  readonly slices: readonly Slice[];
  readonly times: readonly TimeRange[];
}

export interface Scan extends Grouping, Selection {}

export function bucketStart(timeMs: number, grid: Grid | null): number {
  return grid === null ? 0 : Math.floor((timeMs - grid.offsetMs) / grid.lengthMs) * grid.lengthMs + grid.offsetMs;
}
