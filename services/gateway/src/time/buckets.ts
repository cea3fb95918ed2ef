import { bucketStart, type Grid } from '@windrow/shared/store/scan';
import { badQuery } from '../query/bad-query.ts';
import { floorTo } from './ranges.ts';
import { DAY_MS, type Zone } from './zone.ts';

/** Divides time as Elasticsearch's `date_histogram` does. */
export interface Buckets {
  readonly interval: string;
  readonly zone: Zone;
  /** The start of the bucket that holds a time. */
  startMs(timeMs: number): number;
  /** A grid whose every cell lies within one bucket, for as long as the zone keeps the offset that it has at a time. */
  gridAt(timeMs: number): Grid;
  /** Where the bucket that holds a time would end if the zone kept its offset. */
  endMs(timeMs: number): number;
}

/** Steps through local time, written as if it were UTC. */
interface Step {
  readonly grid: Grid;
  floor(localMs: number): number;
  next(localStartMs: number): number;
}

const FIXED_MS = new Map(Object.entries({ ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: DAY_MS }));
const FIXED_MS_MAX = 36_600 * DAY_MS;
const FIRST_MONDAY_MS = 4 * DAY_MS;
const CALENDAR = new Map([
  ['1d', even(DAY_MS)],
  ['1w', even(7 * DAY_MS, FIRST_MONDAY_MS)],
  ['1M', months(1)],
  ['1q', months(3)],
  ['1y', months(12)],
]);
const WORDS = new Map(
  Object.entries({
    second: '1s',
    minute: '1m',
    hour: '1h',
    day: '1d',
    week: '1w',
    month: '1M',
    quarter: '1q',
    year: '1y',
  }),
);

export function parseBuckets(interval: string, zone: Zone): Buckets {
  const short = WORDS.get(interval) ?? interval;
  const calendar = CALENDAR.get(short);
  if (calendar !== undefined) {
    const startMs = (timeMs: number): number => zone.firstInstantMs(calendar.floor(timeMs + zone.offsetMs(timeMs)));
    return inZone(interval, zone, calendar, startMs);
  }
  const [, count, unit = ''] = /^(\d+)([a-z]+)$/.exec(short) ?? [];
  const lengthMs = Number(count) * (FIXED_MS.get(unit) ?? Number.NaN);
  if (!(lengthMs > 0 && lengthMs <= FIXED_MS_MAX)) {
    throw badQuery(
      `Cannot read the interval ${JSON.stringify(interval)}. Use a length of up to 100 years, such as 30s, 5m, 6h or 10d, or one of 1d, 1w, 1M, 1q and 1y.`,
    );
  }
  return inZone(interval, zone, even(lengthMs), (timeMs) => fixedStartMs(timeMs, lengthMs, zone));
}

function inZone(interval: string, zone: Zone, step: Step, startMs: Buckets['startMs']): Buckets {
  const { lengthMs } = step.grid;
  return {
    interval,
    zone,
    startMs,
    gridAt(timeMs) {
      const shiftMs = step.grid.offsetMs - zone.offsetMs(timeMs);
      return { lengthMs, offsetMs: shiftMs - floorTo(shiftMs, lengthMs) };
    },
    endMs(timeMs) {
      const offsetMs = zone.offsetMs(timeMs);
      return step.next(step.floor(timeMs + offsetMs)) - offsetMs;
    },
  };
}

/** A fixed bucket starts whenever clocks show a multiple of its length, for a second time too, or jump over one. */
function fixedStartMs(timeMs: number, lengthMs: number, zone: Zone): number {
  const offsetMs = zone.offsetMs(timeMs);
  const localStartMs = floorTo(timeMs + offsetMs, lengthMs);
  const changeMs = zone.changesMs(localStartMs - offsetMs, timeMs).at(-1);
  if (changeMs === undefined) return localStartMs - offsetMs;
  const skipped = localStartMs >= changeMs + zone.offsetMs(changeMs - 1);
  return skipped ? changeMs : fixedStartMs(changeMs - 1, lengthMs, zone);
}

function even(lengthMs: number, offsetMs = 0): Step {
  const grid = { lengthMs, offsetMs };
  return { grid, floor: (localMs) => bucketStart(localMs, grid), next: (localStartMs) => localStartMs + lengthMs };
}

function months(count: number): Step {
  const startAfter = (localMs: number, later: number): number => {
    const date = new Date(localMs);
    return Date.UTC(date.getUTCFullYear(), floorTo(date.getUTCMonth(), count) + later);
  };
  return {
    grid: { lengthMs: DAY_MS, offsetMs: 0 },
    floor: (localMs) => startAfter(localMs, 0),
    next: (localStartMs) => startAfter(localStartMs, count),
  };
}
