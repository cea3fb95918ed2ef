import { afterAll, afterEach, expect, onTestFinished, test } from 'vitest';
import { eventually } from '../command/windrow.fixture.ts';
import { startCapped } from './capped-server.fixture.ts';
import { EVENTS, EXCESSES, MEBIBYTE, many, QUERY, TIME } from './excesses.fixture.ts';

const HEAP_MEBIBYTES = 384;
const PEAK_BYTES_MAX = 1024 * MEBIBYTE;
const settingsWith = (queryTime) => `
limits: { query_time: ${queryTime}, concurrent_queries: 4, query_memory: 160MiB, bytes_in_flight: 8MiB, body_pause: 3s }
streams:
  small: &stream { time: time, rollups: { main: { dimensions: [a, b, c], measures: [n] } } }
  lists: *stream
  sink: *stream`;

/** Each event of `lists` is in 27,000 groups, so little data makes for much work. */
const LARGE = { query: `SELECT COUNT(*) FROM lists GROUP BY ${many(12, (n) => `LENGTH(b) * 0 + ${n}`)}, a, b, c` };
const slowBy = (tests) => ({
  query: `SELECT COUNT(*) FROM lists WHERE ${many(tests, (n) => `CONCAT(a, CONCAT(b, c)) <> '${n}'`).join(' AND ')}`,
});

const server = await startCapped(settingsWith('2m'), HEAP_MEBIBYTES);
afterAll(() => server.stop());
const list = (prefix) => many(30, (n) => `${prefix}-${n}`);
const lists = many(1000, (n) => ({ time: TIME, a: list(n), b: list('b'), c: list('c') }));
await server.post('/v1/streams/lists/events?wait=true', lists);
await server.post('/v1/streams/small/events?wait=true', { time: TIME, a: 'x', n: 1 });

const untilGauge = (name, value) => eventually(async () => expect(await server.gauge(`windrow_${name}`)).toBe(value));

function expectRefusal({ status, headers, text }, expectedStatus, message) {
  expect(text.slice(0, 5000)).toMatch(message);
  expect(status).toBe(expectedStatus);
  if (status === 429) expect(headers['retry-after']).toBe('1');
}

afterEach(async () => {
  expect(JSON.parse((await server.post(QUERY, {})).text).rows).toEqual([{ count: 1 }]);
  expect((await server.post(EVENTS, { time: TIME })).status).toBe(200);
});

test.for(Object.keys(EXCESSES))('%s', async (name) => {
  const [request, status, message] = EXCESSES[name];
  expectRefusal(await server.post(...request()), status, message);
});

test('bytes in flight, which a sender that stalls gives up', async () => {
  const staller = server.open(EVENTS);
  staller.sending.write(Buffer.alloc(7 * MEBIBYTE, ' '));
  await untilGauge('ingest_bytes_in_flight', 7 * MEBIBYTE);
  const drip = setInterval(() => staller.sending.write(' '), 100);

  const body = Buffer.alloc(2 * MEBIBYTE, ' ');
  const unannounced = server.open(EVENTS, { connection: 'keep-alive' });
  unannounced.sending.write(body);
  for (const reply of [await unannounced.reply, await server.post(EVENTS, body), await server.post('/_bulk', body)]) {
    expectRefusal(reply, 429, 'would hold more than 8 MiB, so none of this one was taken');
  }
  unannounced.sending.destroy();
  expect((await server.post('/small/_search', `{"size":0}${' '.repeat(MEBIBYTE - 10)}`)).status).toBe(200);

  clearInterval(drip);
  expectRefusal(await staller.reply, 408, 'No more of the body came for 3s');
  await untilGauge('ingest_bytes_in_flight', 0);
});

test('a sender that goes away holds nothing', async () => {
  const { sending } = server.open('/_bulk');
  sending.write(Buffer.alloc(1000));
  await untilGauge('ingest_bytes_in_flight', 1000);
  sending.destroy();
  await untilGauge('ingest_bytes_in_flight', 0);
});

test('queries at once', async () => {
  const running = many(4, () => server.open('/_sql'));
  for (const { sending } of running) sending.end(JSON.stringify(slowBy(20)));
  await untilGauge('queries_running', 4);
  expectRefusal(await server.post(QUERY, {}), 429, '4 queries are running');

  for (const { sending } of running) sending.destroy();
  await untilGauge('query_duration_seconds_count{stream="lists",outcome="cancelled"}', 4);
});

test('the time of a query', async () => {
  const hurried = await startCapped(settingsWith('1s'), HEAP_MEBIBYTES);
  onTestFinished(() => hurried.stop());
  await hurried.post('/v1/streams/lists/events?wait=true', lists);
  expectRefusal(await hurried.post('/_sql', slowBy(20)), 504, 'The query took more than 1 s');
});

test('the memory of all queries', async () => {
  expectRefusal(await server.post('/_sql', LARGE), 400, 'The query needs more than 160 MiB of memory');

  const { sending } = server.open('/_sql');
  sending.end(JSON.stringify(slowBy(1)));
  await eventually(async () => expect(await server.gauge('windrow_query_memory_bytes')).toBeGreaterThan(0));
  expectRefusal(await server.post('/_sql', LARGE), 429, 'more than 160 MiB of memory, and this one held the most');
  expect(await server.gauge('windrow_queries_running')).toBe(1);
  sending.destroy();
  await untilGauge('queries_running', 0);
  expect(await server.gauge('windrow_query_memory_bytes')).toBe(0);
});

test.runIf(process.platform === 'linux')('the process stayed small throughout', () => {
  expect(server.peakBytes()).toBeLessThan(PEAK_BYTES_MAX);
});
