import { openDuckDbStore } from '@windrow/shared/store/duckdb/duckdb-store';
import { afterAll, expect, test } from 'vitest';
import { NOW_MS, Pipeline, storeWith } from '../../whole/pipeline.fixture.ts';

const duckDb = await openDuckDbStore({ path: ':memory:' });
afterAll(() => duckDb.close());

const MINUTE_MS = 60_000;
const STREAM = { rollups: { main: { dimensions: ['service'], measures: ['ms'], percentiles: ['ms'], tiers: ['1m'] } } };
const EVENTS = Array.from({ length: 120 }, (_, index) => ({
  t: NOW_MS - (1 + index) * MINUTE_MS,
  service: ['cart', 'pay'][index % 2],
  ms: index,
}));
const PANEL = { from: 'now-1h', interval: '1m', by: ['service'], select: ['sum:ms', 'p50:ms'] };
const AGGS = { services: { terms: { field: 'service' }, aggs: { total: { sum: { field: 'ms' } } } } };

/** `scans` has the times that the store was asked for. */
async function serve(limits?) {
  const scans = [];
  const store = storeWith(duckDb, {
    groups: (table, scan, ...rest) => scans.push(scan.times) && duckDb.groups(table, scan, ...rest),
    packs: (table, scan, ...rest) => scans.push(scan.times) && duckDb.packs(table, scan, ...rest),
  });
  const pipeline = await new Pipeline(store, STREAM, { limits }).feed('main', EVENTS, { ending: 'stored' });
  const metric = async (name) => (await pipeline.metrics.getSingleMetric(`windrow_query_cache_${name}`).get()).values;
  const outcomes = async () =>
    Object.fromEntries((await metric('reads_total')).map(({ labels, value }) => [labels.outcome, value]));
  return { pipeline, scans, outcomes, metricValue: async (name) => (await metric(name))[0].value };
}

test.each([
  ['/v1/streams/$S/query', PANEL],
  ['/v1/streams/$S/shorthand', { tokens: 'service sum:ms percentiles:ms' }],
  ['/$S/_search?filter_path=aggregations', { size: 0, aggs: AGGS }],
  ['/$S/_report', { aggs: AGGS }],
  ['/_sql', { query: 'SELECT service, SUM(ms) FROM $S GROUP BY service' }],
])('%s reads the store only the first time', async (path, body) => {
  const { pipeline, scans, outcomes } = await serve();
  const [url, payload] = JSON.parse(JSON.stringify([path, body]).replaceAll('$S', pipeline.name));
  const ask = async () => (await pipeline.server.inject({ method: 'POST', url, payload })).json();
  const first = await ask();
  expect(JSON.stringify(first)).toContain('cart');
  expect(scans.splice(0)).not.toEqual([]);
  expect([await ask(), scans, await outcomes()]).toEqual([first, [], { miss: 1, hit: 1 }]);
});

test('a range that slides reads only its new time, and takes the place of its former self', async () => {
  const { pipeline, scans, outcomes, metricValue } = await serve();
  await pipeline.ask({ ...PANEL, from: 'now-62m', to: 'now-2m' });
  const bytes = await metricValue('bytes');
  scans.length = 0;
  const rows = await pipeline.rows({ ...PANEL, from: 'now-61m', to: 'now-1m' });
  expect(rows.map((row) => row['p50.ms'])).toEqual(Array.from({ length: 60 }, (_, index) => 60 - index));
  const minute = [{ fromMs: NOW_MS - 2 * MINUTE_MS, toMs: NOW_MS - MINUTE_MS }];
  expect([scans, await outcomes(), await metricValue('bytes')]).toEqual([
    [minute, minute],
    { miss: 1, partial: 1 },
    bytes,
  ]);
});

test('a range that slides into time of which nothing is stored does not ask the store', async () => {
  const { pipeline, scans } = await serve();
  const panel = { ...PANEL, select: ['sum:ms'] };
  await pipeline.ask({ ...panel, from: 'now-60m', to: 'now' });
  const times = { timeMs: NOW_MS, firstMs: NOW_MS, lastMs: NOW_MS };
  const measures = [{ min: 7, max: 7, sum: 7, count: 1 }];
  pipeline.held.get('1/0').open.push({ ...times, values: ['cart'], overflow: false, count: 1, measures });
  scans.length = 0;
  const rows = await pipeline.rows({ ...panel, from: 'now-59m', to: 'now+1m' });
  expect([rows.length, rows.at(-1)['sum.ms'], scans]).toEqual([60, 7, []]);
});

test('the read that has gone unused longest gives way', async () => {
  const { pipeline, outcomes, metricValue } = await serve({ query_cache: '200KB' });
  for (const interval of ['1m', '2m', '1m', '3m', '1m']) await pipeline.ask({ ...PANEL, interval });
  expect([await outcomes(), await metricValue('evictions_total')]).toEqual([{ miss: 3, hit: 2 }, 1]);
  expect(await metricValue('bytes')).toBeLessThanOrEqual(200_000);
});

test.each([
  [0, {}],
  ['20KB', { too_large: 2 }],
])('with a query_cache of %s, the answer is the same and nothing is kept', async (size, expected) => {
  const { pipeline, outcomes, metricValue } = await serve({ query_cache: size });
  const rows = await (await serve()).pipeline.rows(PANEL);
  expect([await pipeline.rows(PANEL), await pipeline.rows(PANEL)]).toEqual([rows, rows]);
  expect([await outcomes(), await metricValue('bytes')]).toEqual([expected, 0]);
});

test('nothing is kept of a partition whose worker is too old to record its claim', async () => {
  const pipeline = await new Pipeline(duckDb, STREAM).feed('main', EVENTS, { entry: { claim: undefined } });
  expect(await pipeline.rows(PANEL)).toHaveLength(60);
  expect(await pipeline.metrics.metrics()).toContain('\nwindrow_query_cache_bytes 0\n');
});

test('a size without a unit is refused', () => {
  expect(() => new Pipeline(duckDb, STREAM, { limits: { query_cache: 100 } })).toThrow(
    'this is not a size. Write one such as 500MB or 2GiB, or 0 for no cache.',
  );
});
