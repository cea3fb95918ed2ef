import { parseDuration } from '@windrow/shared/time/duration';
import type { Range } from './question.ts';

const DAY_MS = 86_400_000;
const FIXED = '1s 5s 10s 30s 1m 2m 5m 10m 15m 30m 1h 2h 3h 6h 12h 1d'.split(' ');
/** The epoch fell on a Thursday. */
const FIRST_MONDAY_MS = 4 * DAY_MS;

/** Buckets in UTC, with the same edges as the gateway's. */
export interface Interval {
  readonly name: string;
  /** For months and years, roughly. */
  readonly lengthMs: number;
  /** Present if the buckets follow the calendar. */
  readonly unit?: 'week' | 'month' | 'year';
  /** The start of the bucket that holds the time, or of one that many `later`. */
  readonly start: (timeMs: number, later?: number) => number;
}

function evenly(name: string, lengthMs: number, originMs = 0): Interval {
  const start = (timeMs: number, later = 0): number =>
    (Math.floor((timeMs - originMs) / lengthMs) + later) * lengthMs + originMs;
  return { name, lengthMs, start };
}

function monthly(name: string, unit: 'month' | 'year', months: number): Interval {
  const start = (timeMs: number, later = 0): number => {
    const date = new Date(Math.floor(timeMs / DAY_MS) * DAY_MS);
    return date.setUTCMonth((Math.floor(date.getUTCMonth() / months) + later) * months, 1);
  };
  return { name, unit, lengthMs: months * 30.5 * DAY_MS, start };
}

const CALENDAR: readonly Interval[] = [
  { ...evenly('1w', 7 * DAY_MS, FIRST_MONDAY_MS), unit: 'week' },
  monthly('1M', 'month', 1),
  monthly('1y', 'year', 12),
];

/** `undefined` for text that names no interval. */
export function intervalNamed(name: string): Interval | undefined {
  const lengthMs = parseDuration(name);
  return lengthMs ? evenly(name, lengthMs) : CALENDAR.find((interval) => interval.name === name);
}

/** The intervals whose edges lie between the windows of one of these tiers, shortest first. */
export function intervalsOf(tiers: readonly string[]): Interval[] {
  const windowsMs = tiers.map((tier) => parseDuration(tier)!);
  const fixed = [...new Set([...FIXED, ...tiers])].map((name) => intervalNamed(name)!);
  return [...fixed, ...CALENDAR]
    .filter(({ unit, lengthMs }) => windowsMs.some((windowMs) => (unit ? DAY_MS : lengthMs) % windowMs === 0))
    .sort((left, right) => left.lengthMs - right.lengthMs);
}

export function wholeBuckets({ fromMs, toMs }: Range, { start }: Interval): Range {
  return { fromMs: start(fromMs), toMs: start(toMs - 1, 1) };
}

/** The start of every bucket in the range, and then the end of the last. */
export function bucketEdges({ fromMs, toMs }: Range, { start }: Interval): number[] {
  const edges = [start(fromMs)];
  while (edges.at(-1)! < toMs) edges.push(start(edges.at(-1)!, 1));
  return edges;
}
