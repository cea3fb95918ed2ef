import { ALL_TIME } from '@windrow/shared/store/scan';
import { currentEpoch, type PartitionState, type RollupState } from './rollup-state.ts';

export interface Freshness {
  /** Whether every record that the log holds is counted. */
  readonly complete: boolean;
  /** The earliest watermark of the partitions that are not complete; `null` if one has none, or all are complete. */
  readonly completeUntilMs: number | null;
  readonly lagRecords: number;
  readonly notes: readonly string[];
}

/** How much of the log a rollup answers for, once its workers have been asked. */
export function freshnessOf(rollup: RollupState): Freshness {
  const current = currentEpoch(rollup);
  if (current.partitions.length === 0) {
    const notes = [
      `No worker has started on rollup "${rollup.name}", so it holds nothing. Run windrow rollup or windrow serve.`,
    ];
    return { complete: false, completeUntilMs: null, lagRecords: 0, notes };
  }
  const partitionsByReason = new Map<string, Set<number>>();
  let untilMs = ALL_TIME.toMs;
  let lagRecords = 0;
  for (const epoch of rollup.epochs) {
    for (const state of epoch.partitions) {
      if (epoch !== current && (state.entry?.sealed ?? true)) continue;
      const reason = shortfall(state);
      if (reason === undefined) continue;
      partitionsByReason.set(reason, (partitionsByReason.get(reason) ?? new Set<number>()).add(state.partition));
      untilMs = Math.min(untilMs, state.entry?.tiers[0]?.watermarkMs ?? ALL_TIME.fromMs);
      lagRecords += state.open?.lagRecords ?? 0;
    }
  }
  const notes = Array.from(
    partitionsByReason,
    ([reason, partitions]) => `Partition${partitions.size > 1 ? 's' : ''} ${[...partitions].join(', ')}: ${reason}`,
  );
  const known = untilMs > ALL_TIME.fromMs && untilMs < ALL_TIME.toMs;
  return { complete: notes.length === 0, completeUntilMs: known ? untilMs : null, lagRecords, notes };
}

function shortfall({ entry, open, silence }: PartitionState): string | undefined {
  if (entry === undefined) return 'no worker has started there, so what is new in the log is not counted yet.';
  if (open === undefined) return `only stored events are counted, since ${silence ?? 'no worker is at work there.'}`;
  return open.lagRecords > 0 ? 'the worker has not read all of the log yet.' : undefined;
}

/** Whether another rollup has events, from the head of the log or an earlier topic, that were gone when this one began. */
export function startedLate(rollup: RollupState, rollups: readonly RollupState[]): boolean {
  if (currentEpoch(rollup).partitions.length === 0) return false;
  return rollups.some((other) =>
    other.epochs.some(({ topicId, partitions }) => {
      const own = rollup.epochs.filter((epoch) => epoch.topicId === topicId);
      return partitions.some(({ partition, entry }) => {
        if (entry === undefined || (entry.sealed && entry.tiers[0]!.events === 0)) return false;
        if (own.length === 0) return entry.tiers[0]!.events > 0;
        const first = own.map((epoch) => epoch.partitions[partition]?.entry).find((each) => each !== undefined);
        return entry.start < (first?.start ?? 0);
      });
    }),
  );
}

/** Whether another rollup has stored, for good, records that this one's cuts have not reached. */
export function trails(rollup: RollupState, rollups: readonly RollupState[]): boolean {
  const own = currentEpoch(rollup).partitions;
  return rollups.some((other) =>
    currentEpoch(other).partitions.some(
      ({ partition, entry }) => entry !== undefined && entry.from > (own[partition]?.entry?.tiers[0]?.to ?? -1),
    ),
  );
}
