import { openDuckDbStore } from '@windrow/shared/store/duckdb/duckdb-store';
import fc from 'fast-check';
import { DateTime } from 'luxon';
import { afterAll, expect, test } from 'vitest';
import { Pipeline, seeded } from './pipeline.fixture.ts';

const store = await openDuckDbStore({ path: ':memory:' });
afterAll(() => store.close());

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
/** Europe changes its clocks on the first two days, and Lord Howe Island and the Chatham Islands on the third. */
const CENTRES = ['2025-10-26T01:00Z', '2026-03-29T01:00Z', '2026-04-04T14:30Z'].map(Date.parse);
const ZONES = ['UTC', 'Europe/Berlin', 'Asia/Kathmandu', 'Australia/Lord_Howe', 'Pacific/Chatham', 'America/Havana'];
const CALENDAR = { '1d': 'day', '1w': 'week', '1M': 'month', '1q': 'quarter', '1y': 'year' };
const FIXED = { '5m': 5 * MINUTE, '1h': HOUR, '90m': 90 * MINUTE, '6h': 6 * HOUR };
const SELECT = [
  'count',
  'min:ms',
  'max:ms',
  'sum:ms',
  'avg:ms',
  'value_count:ms',
  'sum:status',
  'cardinality:tags',
  'max:t',
];

const listOf = (value) => [value ?? []].flat();
const [EARLY, LATE] = [CENTRES[1] - 5 * HOUR, CENTRES[1] + 70 * MINUTE];
const FILTERS = [
  ['', () => true],
  ['service:cart', (e) => e.service === 'cart'],
  ['NOT service:(cart OR pay) AND status:>=404', (e) => !['cart', 'pay'].includes(e.service) && e.status >= 404],
  ['tags:a AND -tags:b', (e) => listOf(e.tags).includes('a') && !listOf(e.tags).includes('b')],
  ['service:c* OR NOT_A_VALUE OR status:200', (e) => e.service?.startsWith('c') || e.status === 200],
  ['!_exists_:service', (e) => e.service === null],
  [`NOT t:[${EARLY} TO ${LATE}}`, (e) => e.t < EARLY || e.t >= LATE],
  [`t:>=${LATE} OR tags:/[bc]/`, (e) => e.t >= LATE || listOf(e.tags).some((tag) => tag !== 'a')],
];

const offsets = new Map();
function offsetMs(timeMs, zone) {
  // These zones change their clocks on quarters of an hour.
  const key = `${zone}${Math.floor(timeMs / (15 * MINUTE))}`;
  if (!offsets.has(key)) offsets.set(key, DateTime.fromMillis(timeMs, { zone }).offset * MINUTE);
  return offsets.get(key);
}

/** Walks back through the minutes until the clock on the wall shows, or has jumped over, a multiple of the length. */
function bucketOf(timeMs, interval, zone) {
  if (CALENDAR[interval]) {
    const start = DateTime.fromMillis(timeMs, { zone }).startOf(CALENDAR[interval]);
    return Math.min(...start.getPossibleOffsets().map(Number));
  }
  const cell = (atMs) => Math.floor((atMs + offsetMs(atMs, zone)) / FIXED[interval]);
  let atMs = timeMs - (timeMs % MINUTE);
  while ((atMs + offsetMs(atMs, zone)) % FIXED[interval] !== 0 && cell(atMs) <= cell(atMs - 1)) atMs -= MINUTE;
  return atMs;
}

function fromRawEvents(events, { from, to, interval, time_zone, by }, passes) {
  const groups = new Map(interval || by.length > 0 ? [] : [['[null]', []]]);
  for (const event of events) {
    if (event.t < from || event.t >= to || !passes(event)) continue;
    let keys = [[interval ? bucketOf(event.t, interval, time_zone) : null]];
    for (const name of by) keys = keys.flatMap((key) => [event[name]].flat().map((value) => [...key, value]));
    for (const key of keys.map((each) => JSON.stringify(each))) groups.set(key, [...(groups.get(key) ?? []), event]);
  }
  const figures = (members) => {
    const of = (name, reduce) => {
      const values = members.flatMap((event) => listOf(event[name]));
      return values.length === 0 ? null : reduce(...values);
    };
    const sum = (...values) => values.reduce((a, b) => a + b);
    const count = of('ms', (...values) => values.length) ?? 0;
    return [
      members.length,
      of('ms', Math.min),
      of('ms', Math.max),
      of('ms', sum),
      count === 0 ? null : of('ms', sum) / count,
      count,
      of('status', sum),
      of('tags', (...values) => new Set(values).size) ?? 0,
      of('t', Math.max),
    ];
  };
  return Object.fromEntries(Array.from(groups, ([key, members]) => [key, figures(members)]));
}

function fromReply(rows, by) {
  const entries = rows.map((row) => [
    JSON.stringify([row.time ? Date.parse(row.time) : null, ...by.map((name) => row[name])]),
    SELECT.map((item) => (item === 'max:t' ? row['max.t'] && Date.parse(row['max.t']) : row[item.replace(':', '.')])),
  ]);
  expect(new Map(entries).size).toBe(rows.length);
  return Object.fromEntries(entries);
}

function scenario(seed) {
  const random = seeded(seed);
  const pick = (choices) => choices[random(choices.length)];
  const time = () => {
    const reachMs = pick([2 * HOUR, 2 * DAY, 20 * DAY]);
    return pick(CENTRES) - reachMs + random(2 * reachMs);
  };
  const events = Array.from({ length: 200 }, () => ({
    t: time(),
    service: pick(['cart', 'pay', 'catalog', '', null]),
    status: pick([200, 404, 500, null]),
    tags: pick(['a', 'b', ['a', 'b'], ['a', 'c'], null]),
    ms: pick([null, random(1000) - 100, random(1000) / 4]),
  }));
  const query = () => {
    const [from, to] = [time(), time()].map((timeMs) => timeMs - (timeMs % MINUTE)).sort();
    const [where, passes] = pick(FILTERS);
    const interval = pick([undefined, ...Object.keys(CALENDAR), ...Object.keys(FIXED)]);
    const by = pick([[], ['service'], ['tags', 'status']]);
    return [
      { ...pick([{}, { from }, { from, to }]), where, interval, by, time_zone: pick(ZONES), select: SELECT },
      passes,
    ];
  };
  return { events, query, pick };
}

const rollups = (tiers, dimensions = ['service', 'status', 'tags']) => ({
  main: { dimensions, measures: ['ms'], tiers },
});
const STREAM = { fields: { status: { type: 'integer' } }, rollups: rollups(['1m', '1h', '1d']) };

test('every answer is that of the raw events, whatever the cuts, partitions, tiers, epochs and open windows', async () => {
  const property = fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
    const { events, query, pick } = scenario(seed);
    const pipeline = new Pipeline(store, STREAM, { seed });
    const [older, partitions] = [pick([0, 60]), pick([1, 3])];
    if (older > 0) {
      const as = { rollups: rollups(['30s', '6h'], ['tags', 'service', 'status']) };
      await pipeline.feed('main', events.slice(0, older), { partitions, ending: 'sealed', as });
    }
    await pipeline.feed('main', events.slice(older), { partitions, ending: pick(['open', 'open', 'stored']) });
    for (let round = 0; round < 15; round++) {
      const [asked, passes] = query();
      const rows = await pipeline.rows(asked);
      expect(fromReply(rows, asked.by), JSON.stringify(asked)).toEqual(fromRawEvents(events, asked, passes));
    }
  });
  await fc.assert(property, { seed: 7, numRuns: 16 });
});

test('with expired tiers, an answer is that of the raw events over the range in its plan, or is refused', async () => {
  const outcomes = { answered: 0, refused: 0 };
  const property = fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
    const { events, query } = scenario(seed);
    const horizons = ['2026-03-29T00:00Z', '2025-10-27T00:00Z', '2025-10-20T00:00Z'];
    const pipeline = await new Pipeline(store, STREAM, { seed }).feed('main', events, { partitions: 2, horizons });
    const kept = events.filter(({ t }) => t >= Date.parse(horizons[2]));
    for (let round = 0; round < 20; round++) {
      const [asked, passes] = query();
      const { rows, plan, error } = await pipeline.ask(asked);
      outcomes[error ? 'refused' : 'answered']++;
      if (error) {
        expect(error.message).toMatch(/needs tier 1[mh] for this, which has expired before/);
        continue;
      }
      const [from, to] = [plan.from, plan.to].map(Date.parse);
      expect(from > asked.from && !asked.where.includes('t:')).toBe(false);
      expect(fromReply(rows, asked.by), JSON.stringify(asked)).toEqual(
        fromRawEvents(kept, { ...asked, from, to }, passes),
      );
    }
  });
  await fc.assert(property, { seed: 11, numRuns: 8 });
  expect(Math.min(outcomes.answered, outcomes.refused)).toBeGreaterThan(20);
});
