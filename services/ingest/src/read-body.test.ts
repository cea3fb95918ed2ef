import { expect, test } from 'vitest';
import { line, openIngest, TIME } from './ingest.fixture.ts';

const EVENT = { '@timestamp': TIME, service: 'café', latency: 1.5 };
const CSV = `@timestamp;service;latency\n${TIME};café;1,5\n`;

test.each([
  ['text/csv', CSV],
  ['application/x-www-form-urlencoded', Buffer.from(CSV, 'latin1')],
  ['text/csv; charset="IBM437"', Buffer.from(CSV.replace('é', '\x82'), 'latin1')],
  ['text/tab-separated-values', CSV.replaceAll(';', '\t')],
  ['application/json', Buffer.from(`\ufeff${JSON.stringify([EVENT])}`, 'utf16le')],
  ['application/geo+json', JSON.stringify({ type: 'FeatureCollection', features: [EVENT] })],
])('a body of type %s is read', async (type, body) => {
  const ingest = await openIngest();
  expect(await ingest.post(body, { 'content-type': type })).toMatchObject({ status: 200, accepted: 1, rejected: 0 });
  expect(await ingest.events()).toEqual([EVENT]);
});

test('bad rows are reported and logged in order, with their lines', async () => {
  const ingest = await openIngest();
  const { accepted, errors } = await ingest.post(`Title\n${CSV}short;row\nnoon;a;1\n${TIME};"open;1\n`);
  const places = errors.map(({ line, code }) => `${line} ${code}`);
  expect([accepted, places]).toEqual([1, ['4 bad_row', '5 bad_time', '6 bad_row']]);
  expect((await ingest.refusals())[0]).toMatchObject({ line: 4, event: 'short;row' });
});

test.each([
  ['text/csv', CSV.replace('1,5', '1,500'), 400, /None of the body was taken\. On line 2: .*Set input\.decimal/],
  ['text/csv; charset=klingon', CSV, 415, /charset "klingon" is not known/],
])('nothing is taken from an unclear body of type %s', async (type, body, status, message) => {
  const ingest = await openIngest();
  const reply = await ingest.post(body, { 'content-type': type });
  expect(reply).toMatchObject({ status, error: { message: expect.stringMatching(message) } });
  expect(await ingest.records()).toEqual([]);
});

test('a batch of a file is not searched for another layout', async () => {
  const ingest = await openIngest();
  const headers = { 'content-type': 'application/x-ndjson; charset=utf-8; lines=exact' };
  const reply = await ingest.post(`[${line()}]\n${line()}\n`, headers);
  expect(reply).toMatchObject({ accepted: 1, errors: [{ line: 1, code: 'not_an_object' }] });
});
