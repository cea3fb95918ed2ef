import { Readable } from 'node:stream';
import { expect, test, vi } from 'vitest';
import { meterTurns } from '../../turns/turns.fixture.ts';
import { readGroupPage } from './group-page.ts';

/** Values that look like the places at which a reply is taken apart. */
const VALUES = [',{"key":{', '"buckets":[', '},{', 'é😀', '\\', null];

function replyOf(length) {
  const buckets = Array.from({ length }, (_, t) => ({ key: { t, d0: VALUES[t % 6] }, doc_count: 1, a: { value: t } }));
  return { timed_out: false, aggregations: { groups: { after_key: { d0: VALUES[1] }, buckets } } };
}

const read = (text) => readGroupPage(Readable.from([Buffer.from(text)]));

test.each([0, 1, 3000])(
  'a page of %i buckets reads as JSON.parse would have it, however it is spaced',
  async (length) => {
    const reply = replyOf(length);
    for (const indent of [0, 1]) expect(await read(JSON.stringify(reply, null, indent))).toEqual(reply);
  },
);

test('a reply without aggregations is read, and one that ends early is not', async () => {
  expect(await read('{"timed_out":true}')).toEqual({ timed_out: true });
  await expect(read(JSON.stringify(replyOf(3000)).slice(0, -50))).rejects.toThrow(SyntaxError);
});

test('a large page is parsed a part at a time', async () => {
  const text = JSON.stringify(replyOf(10_000));
  const meter = await meterTurns(0.0001);
  const { parse } = JSON;
  vi.spyOn(JSON, 'parse').mockImplementation((part) => meter.work(part.length) ?? parse(part));
  await read(text);
  expect(meter.longest).toBeLessThan(text.length / 4);
});
