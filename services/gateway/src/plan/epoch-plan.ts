import type { TimeRange } from '@windrow/shared/store/scan';
import { documentsIn, type EpochState, type RollupState, spanOf } from '../catalog/rollup-state.ts';
import type { Query } from '../query/query.ts';
import { clip, totalMs, windowsOver } from '../time/ranges.ts';
import { DAY_MS } from '../time/zone.ts';
import { type Binding, finerTier } from './binding.ts';
import type { Frame } from './frame.ts';
import { fits, type Lane, lanesOf } from './lanes.ts';
import { type Read, readsOf } from './reads.ts';
import { Refusal } from './refusal.ts';
import { type Piece, stitch, windowGrid } from './stitch.ts';

const HALF_YEAR_MS = 182 * DAY_MS;

export interface EpochPlan {
  readonly epoch: EpochState;
  readonly binding: Binding;
  readonly pieces: readonly Piece[];
  readonly reads: readonly Read[];
  /** An estimate of the documents that the reads go through. */
  readonly cost: number;
}

/** Chooses the tiers of an epoch that has events. Throws a `Refusal` if its windows cannot make the buckets. */
export function planEpoch(
  query: Query,
  frame: Frame,
  rollup: RollupState,
  epoch: EpochState,
  binding: Binding,
): EpochPlan {
  const { ladder, kept } = binding;
  const held = windowsOver(spanOf(epoch)!, ladder.at(-1)!.lengthMs);
  const lanes = frame.parts.flatMap((times) => lanesOf(clip(clip(times, kept), held), query.buckets));
  const stitched = lanes.map((lane) => {
    const pieces = stitch(lane, ladder, query.buckets);
    return { pieces, grid: gridOf(lane, query, rollup, binding) };
  });
  const pieces = stitched.flatMap((lane) => lane.pieces);
  if (pieces.some((piece) => piece.rung === undefined)) throw expired(query, rollup, binding, pieces);
  const reads = stitched.flatMap((lane) => readsOf(epoch, lane.pieces, lane.grid));
  return { epoch, binding, pieces, reads, cost: costOf(epoch, pieces, held) };
}

function gridOf(lane: Lane, query: Query, rollup: RollupState, { ladder }: Binding): Lane['grid'] {
  const finest = ladder[0]!;
  if (fits(finest.lengthMs, lane.grid)) return lane.grid;
  // An offset that the zone gave up long ago must not bar it for one stray event. Such windows are read one by one, and
  // the evaluator refuses only if an edge splits the events of one.
  const { interval, zone, gridAt } = query.buckets!;
  const seasonsMs = [query.clock.nowMs, query.clock.nowMs - HALF_YEAR_MS];
  if (seasonsMs.every((timeMs) => fits(finest.lengthMs, gridAt(timeMs)))) return windowGrid(finest);
  throw new Refusal(
    'zone_too_fine',
    `cannot make buckets of ${interval} in ${zone.name}, since their edges fall inside windows of ${finest.name}`,
    `Use another time zone or interval, or ${finerTier(query, rollup)}.`,
  );
}

function expired(query: Query, rollup: RollupState, { ladder }: Binding, pieces: readonly Piece[]): Refusal {
  const untilMs = pieces.reduce((latest, piece) => (piece.rung ? latest : Math.max(latest, piece.toMs)), -Infinity);
  const needed = ladder.findLast((rung) => rung.horizonMs >= untilMs) ?? ladder[0]!;
  const next = ladder[ladder.indexOf(needed) + 1];
  const horizon = query.clock.zone.format(needed.horizonMs);
  const coarser =
    next === undefined ? 'leave out "tier"' : `use buckets that are made of whole windows of ${next.name}`;
  return new Refusal(
    'tier_expired',
    `needs tier ${needed.name} for this, which has expired before ${horizon}`,
    `Ask from then on, or ${coarser}. To keep the tier longer, change tiers at ${rollup.place}.`,
  );
}

function costOf(epoch: EpochState, pieces: readonly Piece[], held: TimeRange): number {
  const finestMs = epoch.definition.tiers[0]!.lengthMs;
  return pieces.reduce((cost, piece) => {
    const { index, lengthMs } = piece.rung!;
    // A tier that has not been cascaded yet has no documents, and is not free for that.
    const documents = Math.max(documentsIn(epoch, index), (documentsIn(epoch, 0) * finestMs) / lengthMs);
    return cost + (documents * totalMs([piece])) / totalMs([held]);
  }, 0);
}
