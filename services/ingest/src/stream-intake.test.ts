import { gzipSync } from 'node:zlib';
import { CHUNK_HEADER, REQUEST_HEADER } from '@windrow/shared/log/envelope';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { eventsOf, line, openIngest, TIME } from './ingest.fixture.ts';

const WAITING = '/v1/streams/requests/events?wait=true';
const manyLines = (count, fields = {}) =>
  Array.from({ length: count }, (_, n) => line({ service: `service-${n % 40}`, latency: n, ...fields })).join('\n');

describe('a worker takes a record for a retry if its partition, request and chunk are those of an earlier one', () => {
  const identity = ({ partition, headers }) => `${partition} ${headers[REQUEST_HEADER]} ${headers[CHUNK_HEADER]}`;
  const body = `{}\n${manyLines(20_000)}`;

  test('so the same key and body give the same records, in any process and encoding', async () => {
    const [one, other] = [await openIngest({ partitions: 2 }), await openIngest({ partitions: 2 })];
    await one.post(body, { 'idempotency-key': 'k' });
    await other.post(gzipSync(body), { 'idempotency-key': 'k' });

    const records = await one.records();
    expect(await other.records()).toEqual(records);
    expect(records.length).toBeGreaterThan(4);
    expect(new Set(records.map(identity)).size).toBe(records.length);
    expect(await one.events()).toHaveLength(20_000);
  });

  test.each([
    ['the same key with another body', ['k', line()], ['k', line({ latency: 1 })]],
    ['the same body with another key', ['k', line()], ['l', line()]],
    ['the same body with an empty key', ['', line()], ['', line()]],
    ['the same body without a key', [null, line()], [null, line()]],
  ])('so %s gives other records', async (_, ...requests) => {
    const ingest = await openIngest();
    for (const [key, text] of requests) await ingest.post(text, key === null ? {} : { 'idempotency-key': key });
    expect(new Set((await ingest.records()).map(identity)).size).toBe(2);
  });
});

test('a series stays on one partition whatever its spelling, and series spread over all', async () => {
  const ingest = await openIngest({ partitions: 4 });
  const spellings = (n) => [
    `"service":"${n}","status":200,"host":{"name":"é"}`,
    `"host.name" : "\\u00e9", "status" : "200", "service" : ${n}`,
    `"service":"other","service":["${n}","${n}"],"status":2e2,"host":{"name":["é"]},"note":[{}]`,
  ];
  for (const spelling of [0, 1, 2]) {
    const lines = Array.from({ length: 40 }, (_, n) => `{"@timestamp":"${TIME}","n":${n},${spellings(n)[spelling]}}`);
    expect(await ingest.post(lines.join('\n'))).toMatchObject({ accepted: 40 });
  }

  const places = (await ingest.records()).flatMap((record) => eventsOf(record).map(({ n }) => [n, record.partition]));
  expect(new Set(places.map(String)).size).toBe(40);
  expect(new Set(places.map(([, partition]) => partition)).size).toBe(4);
});

describe('when the log cannot take events', () => {
  test('a full one gives 429 until the workers have caught up', async () => {
    const ingest = await openIngest({ logSize: '1MB' });
    const worker = await ingest.joinAsWorker();
    await ingest.post(manyLines(20_000));

    const message = expect.stringMatching(/not rolled up yet.*raise the log's size limit\.$/);
    expect(await ingest.post(line())).toEqual({ status: 429, retryAfter: '1', error: { code: 'log_busy', message } });
    expect(await ingest.events()).toHaveLength(20_000);

    const end = (await ingest.records()).length;
    await worker.commit([{ partition: 0, readOffset: end, neededOffset: end }]);
    expect(await ingest.post(line())).toMatchObject({ status: 200, accepted: 1 });
  });

  test('a sender without a key is told if part of its request was written', async () => {
    const ingest = await openIngest({ partitions: 2, logSize: '1MB' });
    await ingest.joinAsWorker();
    await ingest.post(manyLines(20_000, { service: 'busy' }));

    const { status, error } = await ingest.post(manyLines(40));
    expect(status).toBe(429);
    expect((await ingest.events()).length).toBeGreaterThan(20_000);
    expect(error.message).toMatch(/a retry would count those twice\. Give each request an Idempotency-Key/);
    expect((await ingest.post(manyLines(40), { 'idempotency-key': 'k' })).error.message).not.toMatch(/twice/);
  });

  test('one that is out of reach gives 503', async () => {
    const ingest = await openIngest();
    await ingest.log.close();
    const error = { code: 'log_unavailable', message: expect.stringMatching(/is closed/) };
    expect(await ingest.post(line())).toEqual({ status: 503, retryAfter: '1', error });
  });
});

describe('wait=true', () => {
  test('answers once the workers have read the events', async () => {
    const ingest = await openIngest();
    const worker = await ingest.joinAsWorker();
    const looks = vi.spyOn(ingest.log, 'committed');
    const answered = vi.fn((reply) => reply);
    const reply = ingest.post(line(), {}, WAITING).then(answered);

    await expect.poll(() => looks.mock.calls.length, { timeout: 30_000 }).toBeGreaterThan(2);
    expect(answered).not.toHaveBeenCalled();
    await worker.commit([{ partition: 0, readOffset: 1, neededOffset: 0 }]);
    expect(await reply).toEqual({ status: 200, accepted: 1, rejected: 0, errors: [] });
  });

  test('answers 202 when its time is up, since the events are safe', async () => {
    const ingest = await openIngest();
    const timeout = vi.spyOn(AbortSignal, 'timeout').mockReturnValue(AbortSignal.abort());
    onTestFinished(() => timeout.mockRestore());
    expect(await ingest.post(line(), {}, WAITING)).toMatchObject({ status: 202, accepted: 1, queryable: false });
    expect(await ingest.events()).toHaveLength(1);
  });
});

test('among thousands of plain events, refusals keep their lines and every other event is written once', async () => {
  const ingest = await openIngest({ partitions: 3 });
  const lines = manyLines(5000).split('\n');
  for (const at of [0, 777, 778, 4999]) lines[at] = line({ latency: 'slow' });
  const { accepted, errors } = await ingest.post(lines.join('\n'));
  expect([accepted, errors.map((error) => error.line)]).toEqual([4996, [1, 778, 779, 5000]]);
  const written = (await ingest.events()).map(({ latency }) => latency).sort((a, b) => a - b);
  expect(written).toEqual([...Array(4999).keys()].filter((n) => ![0, 777, 778].includes(n)));
});
