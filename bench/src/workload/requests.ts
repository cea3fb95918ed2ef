import type { Stats } from '@windrow/shared/summaries/summary';
import { emptyStats, type Totals } from '../totals.ts';
import { pick, seededRandom, skewed, standardNormal } from './random.ts';

export interface Request {
  timeMs: number;
  service: string;
  region: string;
  method: string;
  status: number;
  /** In tenths, so that the expected sum is exact. */
  latencyTenths: number;
  bytes: number;
  user: string;
}

export const REFERENCE_EVENTS = 5_000_000;
export const START_MS = Date.UTC(2026, 0, 1);
export const WINDOW_MS = 60_000;

/** The reference size spans an hour. Other sizes keep its pace, and so its ratio of events to summaries. */
const STEP_MS = 3_600_000 / REFERENCE_EVENTS;
const DISORDER_MS_MAX = 2000;
const REGIONS = ['us-west', 'us-east', 'eu-west', 'ap-south'];
const METHODS = ['GET', 'POST'];
const STATUSES = [200, 201, 304, 404, 500];

/** The same events on every call: 1,000 series and 100,000 users. */
export function* requests(events: number): Generator<Request> {
  const random = seededRandom(0x5eed_1234);
  for (let index = 0; index < events; index++) {
    yield {
      timeMs: START_MS + Math.floor(index * STEP_MS + random() * DISORDER_MS_MAX),
      service: `service-${skewed(random, 25)}`,
      region: pick(random, REGIONS),
      method: pick(random, METHODS),
      status: pick(random, STATUSES),
      latencyTenths: Math.ceil(10 * Math.exp(4.5 + 0.8 * standardNormal(random))),
      bytes: 200 + Math.floor(random() * 50_000),
      user: `u${skewed(random, 100_000)}`,
    };
  }
}

/** No event lies at or after this time. */
export function endMs(events: number): number {
  return START_MS + events * STEP_MS + DISORDER_MS_MAX;
}

/** Computed from the values before they are ever text, so it shares no parser with any side. */
export function expectedTotals(events: number): Totals {
  const seriesWindows = new Set<string>();
  const tenths = emptyStats();
  const bytes = emptyStats();
  for (const request of requests(events)) {
    const { timeMs, service, region, method, status } = request;
    seriesWindows.add(`${Math.floor(timeMs / WINDOW_MS)} ${service} ${region} ${method} ${status}`);
    observe(tenths, request.latencyTenths);
    observe(bytes, request.bytes);
  }
  const latency = { min: tenths.min / 10, max: tenths.max / 10, sum: tenths.sum / 10, count: tenths.count };
  return { events, seriesWindows: seriesWindows.size, latency, bytes };
}

function observe(stats: Stats, value: number): void {
  stats.min = Math.min(stats.min, value);
  stats.max = Math.max(stats.max, value);
  stats.sum += value;
  stats.count++;
}
