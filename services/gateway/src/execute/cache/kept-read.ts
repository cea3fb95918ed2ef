import { inAnyRange } from '@windrow/shared/store/groups';
import { subtract, totalMs } from '@windrow/shared/store/ranges';
import { ALL_TIME, bucketStart, type Grid, type Selection, type TimeRange } from '@windrow/shared/store/scan';
import type { Sketch } from '@windrow/shared/summaries/sketch';
import type { Summary } from '@windrow/shared/summaries/summary';
import type { Read } from '../../plan/reads.ts';

/** The merged rows of packs. Its times are the outer ends of their windows. */
export interface SketchGroup extends Pick<Summary, 'values' | 'overflow' | 'firstMs' | 'lastMs'> {
  /** In the order of the binding's. */
  readonly sketches: readonly Sketch[];
}

/** What a read gave for one bucket of its grid. Queries share it, so nothing in it may ever change. */
export interface KeptBucket {
  readonly groups: readonly Summary[];
  readonly sketchGroups: readonly SketchGroup[];
  readonly bytes: number;
}

/** All that the store gave for a selection. Finished cuts never change, so it stays true of that selection. */
export interface KeptRead extends Selection {
  /** By start. Empty ones are left out. */
  readonly buckets: ReadonlyMap<number, KeptBucket>;
}

/** The time for which a kept read can stand in for another, whose slices differ in their last cuts alone. */
function reusableTimes(kept: KeptRead, read: Read): TimeRange[] {
  if (read.slices.some(({ throughCut }, index) => throughCut < kept.slices[index]!.throughCut)) return [];
  // Nothing can be taken out of a summary, so a bucket that holds any unwanted time is of no use.
  const spoiled = subtract(kept.times, read.times).map((range) => bucketsOver(range, read.grid));
  return subtract(kept.times, spoiled);
}

/** From 0 to 1, which means that both have the same times and all of it can be used. */
export function likeness(kept: KeptRead, read: Read): number {
  const commonMs = totalMs(reusableTimes(kept, read));
  return commonMs / (totalMs(kept.times) + totalMs(read.times) - commonMs);
}

/** A range that has slid on takes the place of its former self, but not of a longer one, such as another panel's. */
export function supersedes(read: Read, kept: KeptRead): boolean {
  return likeness(kept, read) > 0.5 && totalMs(read.times) >= totalMs(kept.times);
}

/** Between them, the buckets and the selections hold each document of a read once. */
export interface Reuse {
  readonly buckets: KeptRead['buckets'];
  readonly missing: readonly Selection[];
}

export function reuse(kept: KeptRead | undefined, read: Read): Reuse {
  if (kept === undefined) return { buckets: new Map(), missing: [{ slices: read.slices, times: read.times }] };
  const times = reusableTimes(kept, read);
  const covered = times.map((range) => bucketsOver(range, read.grid));
  const newCuts = read.slices
    .map((slice, index) => ({ ...slice, afterCut: kept.slices[index]!.throughCut }))
    .filter(({ afterCut, throughCut }) => afterCut < throughCut);
  const missing = [
    { slices: newCuts, times },
    { slices: read.slices, times: subtract(read.times, times) },
  ];
  return {
    buckets: new Map([...kept.buckets].filter(([startMs]) => inAnyRange(startMs, covered))),
    missing: missing.filter(
      ({ slices, times }) => slices.length > 0 && times.some(({ fromMs }) => fromMs <= read.lastStoredMs),
    ),
  };
}

function bucketsOver({ fromMs, toMs }: TimeRange, grid: Grid | null): TimeRange {
  if (grid === null) return ALL_TIME;
  return { fromMs: bucketStart(fromMs, grid), toMs: bucketStart(toMs - 1, grid) + grid.lengthMs };
}
