import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Lane } from './lane.ts';
import { QueryMemory, shareOf } from './query-memory.ts';

const LARGE = 9 * 2 ** 20;
let memory = new QueryMemory(0);
let going = [];

beforeEach(() => {
  vi.useFakeTimers();
  memory = new QueryMemory(5 * LARGE, new Lane({ aloneMsMax: 1000, waitMsMax: 2500 }));
  going = [];
});
afterEach(() => vi.useRealTimers());

function start(name, bytes = LARGE) {
  const query = new AbortController();
  memory.open(query);
  const share = shareOf(query.signal);
  share.add(bytes);
  share.queueIfLarge().then(
    () => going.push(name),
    (error) => going.push(`${name}: ${error.code}`),
  );
  return query;
}

async function goingAfter(ms) {
  await vi.advanceTimersByTimeAsync(ms);
  return going.join();
}

test('large queries go on one at a time and in order, and a small one does not wait', async () => {
  const [a, b, c] = [start('a'), start('b'), start('c')];
  start('small', 1000);
  expect((await goingAfter(0)).split(',').sort()).toEqual(['a', 'small']);
  going = [];
  await shareOf(a.signal).queueIfLarge();
  memory.close(a);
  expect(await goingAfter(0)).toBe('b');
  memory.close(b);
  expect(await goingAfter(0)).toBe('b,c');
  memory.close(c);
  expect(vi.getTimerCount()).toBe(0);
});

test('a slow query holds up the next only for a while, no wait passes its bound, and none queues twice', async () => {
  const [a] = ['a', 'b', 'c', 'd'].map((name) => start(name));
  expect(await goingAfter(999)).toBe('a');
  expect(await goingAfter(1)).toBe('a,b');
  await shareOf(a.signal).queueIfLarge();
  expect(await goingAfter(1499)).toBe('a,b,c');
  expect(await goingAfter(1)).toBe('a,b,c,d');
});

test('a query that is stopped while it waits fails at once, and lets no other pass', async () => {
  start('a');
  start('b', 3 * LARGE);
  start('c');
  expect(await goingAfter(0)).toBe('a');
  start('small', 1000);
  expect((await goingAfter(0)).split(',').sort()).toEqual(['a', 'b: memory_in_use', 'small']);
});
