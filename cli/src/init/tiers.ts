import { localToInstant } from '@windrow/shared/time/civil';
import { parseDuration } from '@windrow/shared/time/duration';

export const CANDIDATE_TIERS = ['1s', '1m', '15m', '1h', '1d'] as const;
export type CandidateTier = (typeof CANDIDATE_TIERS)[number];

const USUAL: readonly CandidateTier[] = ['1m', '1h', '1d'];
const REDUCTION_MIN = 3;
/** A chart needs about this many windows. */
const WINDOWS_MIN = 24;

export interface Density {
  readonly events: number;
  readonly firstMs: number;
  readonly lastMs: number;
  /** Whether every event is at midnight in UTC. */
  readonly wholeDays: boolean;
  summaries(tier: CandidateTier): number;
}

const lengthMs = (tier: CandidateTier): number => parseDuration(tier)!;

/** The finest tier that pays for itself, and coarser ones as far as the span calls for them. */
export function chooseTiers(density: Density | undefined, zone: string): CandidateTier[] {
  if (density === undefined) return [...USUAL];
  const spanMs = density.lastMs - density.firstMs;
  const finest = finestTier(density, spanMs, zone);
  const coarser = USUAL.filter((tier) => lengthMs(tier) > lengthMs(finest));
  return [finest, ...coarser.filter((tier, index) => index === 0 || lengthMs(tier) <= spanMs)];
}

function finestTier(density: Density, spanMs: number, zone: string): CandidateTier {
  const pays = (tier: CandidateTier): boolean => density.events >= REDUCTION_MIN * density.summaries(tier);
  const isTooCoarse = (tier: CandidateTier): boolean => spanMs < WINDOWS_MIN * lengthMs(tier);
  if (density.wholeDays) return '1d';
  if (isTooCoarse('1m') && spanMs > 0 && pays('1s')) return '1s';
  if (isTooCoarse('1h') || pays('1m')) return '1m';
  // Sparse events still get windows that the zone's days are made of.
  const offsetMs = localToInstant(zone)(density.lastMs) - density.lastMs;
  return offsetMs % lengthMs('1h') === 0 ? '1h' : '15m';
}
