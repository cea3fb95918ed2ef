import { bucketStart, type Grid, type TimeRange } from '@windrow/shared/store/scan';
import type { Buckets } from '../time/buckets.ts';
import { splitAt } from '../time/ranges.ts';

/** Ranges that one scan can group by one grid without a group ever mixing two buckets. */
export interface Lane {
  readonly grid: Grid | null;
  readonly ranges: TimeRange[];
}

/**
 * A zone's buckets follow one grid for as long as its offset holds. So the work grows with the changes of offset, and
 * not with the buckets: daily buckets over decades are a summer lane and a winter lane.
 */
export function lanesOf(times: readonly TimeRange[], buckets: Buckets | null): Lane[] {
  if (buckets === null) return [{ grid: null, ranges: [...times] }];
  const lanes: Lane[] = [];
  for (const range of times.flatMap((each) => splitAt(each, buckets.zone.changesMs(each.fromMs, each.toMs)))) {
    const grid = buckets.gridAt(range.fromMs);
    const lane = lanes.find((each) => {
      const lastMs = each.ranges.at(-1)!.toMs - 1;
      const sharesCell = bucketStart(lastMs, grid) === bucketStart(range.fromMs, grid);
      const mixes = sharesCell && buckets.startMs(lastMs) !== buckets.startMs(range.fromMs);
      return each.grid?.offsetMs === grid.offsetMs && !mixes;
    });
    if (lane === undefined) lanes.push({ grid, ranges: [range] });
    else lane.ranges.push(range);
  }
  return lanes;
}

/** Whether every window of a length lies within one cell. */
export function fits(lengthMs: number, grid: Grid | null): boolean {
  return grid === null || (grid.lengthMs % lengthMs === 0 && grid.offsetMs % lengthMs === 0);
}
