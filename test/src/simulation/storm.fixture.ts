import { expect } from 'vitest';
import { World } from './world.fixture.ts';

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const SERIES = ['a', 'b', 'c', 'd'];
/** Each event of a series carries another power of two, so a sum shows exactly which events were counted, and how often. */
const EVENTS_PER_SERIES = 48;

const settings = ({ tiers = '[1m, 1h, 1d]', dimensions = '[series]', measures = '[bit]', future = '1d' }) => `
streams:
  storm:
    time: { field: at, max_future: ${future} }
    rollups:
      main: { dimensions: ${dimensions}, measures: ${measures}, tiers: ${tiers} }
`;
const CHANGES = [
  {},
  { tiers: '[1m, 5m]' },
  { dimensions: '[series, extra]' },
  { measures: '[other, bit]' },
  { future: '2d' },
];

const bitsIn = (sum) => BigInt(sum).toString(2).replaceAll('0', '').length;

/** Events, retries, faults and changes of settings in a random order, with every answer along the way checked. */
export async function storm(seed, prepare = () => {}) {
  const world = new World(seed, 2);
  const { random } = world;
  const sent = new Map(SERIES.map((series) => [series, []]));
  const keyed = [];
  let refused = 0;
  if (random() < 0.3) world.windowBytesMax = 6000;
  prepare(world);
  await world.configure(settings({}));

  function nextEvent() {
    const series = world.pick(SERIES);
    const events = sent.get(series);
    if (events.length === EVENTS_PER_SERIES) return [];
    const ageMs = random() * world.pick([0, 0, 0, 10_000, 10_000, 3 * MINUTE_MS, 2 * DAY_MS, 40 * DAY_MS, -DAY_MS]);
    events.push({ at: Math.round(world.nowMs - ageMs), series, bit: 2 ** events.length, extra: world.pick(SERIES) });
    return [events.at(-1)];
  }

  async function send() {
    const events = [...nextEvent(), ...nextEvent()];
    if (random() < 0.1) {
      events.push({ at: 'never' });
      refused++;
    }
    const headers = random() < 0.5 ? { 'windrow-request': `r${keyed.length}`, 'windrow-chunk': '0' } : undefined;
    const partition = world.pick([0, 1]);
    if (headers) keyed.push({ partition, events, headers, atMs: world.nowMs });
    await world.send(partition, events, headers);
  }

  async function resend() {
    const record = world.pick(keyed.filter(({ atMs }) => world.nowMs - atMs < 10 * MINUTE_MS));
    if (record) await world.send(record.partition, record.events, record.headers);
  }

  async function check(keys = {}) {
    const { rows, plan } = await world.query({ by: ['series'], select: ['count', 'sum:bit'], ...keys });
    for (const row of rows) {
      expect(bitsIn(row['sum.bit']), 'an event was counted twice').toBe(row.count);
      expect(row['sum.bit']).toBeLessThan(2 ** sent.get(row.series).length);
    }
    const whole = plan.complete && plan.lag_records === 0;
    const counted = rows.reduce((count, row) => count + row.count, 0);
    if (whole) expect(counted, 'an answer that claims to be whole lacks events').toBe([...sent.values()].flat().length);
    return whole;
  }

  const onSome = (act) => () => world.workers.length > 0 && act(world.pick(world.workers));
  const actions = [
    [10, send],
    [2, resend],
    [8, () => (world.nowMs += world.pick([300, 300, 2500, 2500, 20_000, 70_000]))],
    [55, onSome((worker) => worker.paused || world.advance(worker))],
    [5, onSome((worker) => worker.paused || world.advance(worker, world.pick(['refused', 'unanswered'])))],
    [5, onSome((worker) => world.poll(worker))],
    [1, onSome((worker) => world.crash(worker))],
    [0.5, onSome((worker) => (worker.leaving = true))],
    [1.5, onSome((worker) => (worker.paused = !worker.paused))],
    [4, () => check()],
    [0.2, () => world.configure(settings(world.pick(CHANGES)))],
    [
      6,
      () => {
        const partition = world.pick([0, 1]);
        const served = world.workers.some((worker) => worker.partition === partition && !worker.paused);
        return served || world.start('main', partition);
      },
    ],
  ];
  const lots = actions.flatMap(([percent, act]) => new Array(percent * 10).fill(act));
  for (let step = 0; step < 1000; step++) {
    await world.pick(lots)();
  }

  // Former owners wake up last of all, and finish whatever they were in the middle of.
  const former = world.workers;
  await world.recover(300);
  for (const worker of former) for (let turn = 0; turn < 5; turn++) await world.advance(worker);
  await world.run(60);
  expect(await check(), 'the system did not catch up').toBe(true);
  await check({ tier: '1m' });

  // With every worker gone, the store alone must hold it all.
  for (const worker of world.workers) worker.leaving = true;
  await world.run(20);
  const { rows } = await world.query({ interval: '1m', select: ['count'] });
  const minutes = new Map();
  for (const { at } of [...sent.values()].flat()) {
    const minute = new Date(at - (at % MINUTE_MS)).toISOString();
    minutes.set(minute, (minutes.get(minute) ?? 0) + 1);
  }
  expect(new Map(rows.map((row) => [row.time, row.count])), 'the store lacks events, or has them twice').toEqual(
    minutes,
  );

  const { epochs } = (await world.ledger.stream('storm')).value.rollups[0];
  const keys = epochs.flatMap(({ number }) =>
    [0, 1].map((partition) => ({ stream: 'storm', rollup: 'main', epoch: number, partition })),
  );
  const entries = await world.ledger.entries(keys);
  expect(entries.reduce((count, entry) => count + (entry.value.refused.bad_time ?? 0), 0)).toBe(refused);
}
