import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { HeavySearches } from './heavy-searches.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function clusterOf(cores) {
  const searches = new HeavySearches();
  searches.fitTo(cores);
  const [running, weighed] = [new Map(), []];
  return {
    running,
    weighed,
    start(name, signal?) {
      const send = () => new Promise((resolve, reject) => running.set(name, { resolve, reject }));
      return searches.run(send, async () => weighed.push(name) && name !== 'light', signal);
    },
    async sentAfter(ms) {
      await vi.advanceTimersByTimeAsync(ms);
      return [...running.keys()].sort().join();
    },
  };
}

test('a search waits for a core only if it is heavy, and is weighed only if none is free', async () => {
  const { start, sentAfter, running, weighed } = clusterOf(2);
  const [a, b] = ['a', 'b', 'c', 'd', 'light'].map((name) => start(name));
  expect([await sentAfter(0), weighed]).toEqual(['a,b,light', ['c', 'd', 'light']]);
  running.get('b').resolve('rows');
  expect([await b, await sentAfter(0)]).toEqual(['rows', 'a,b,c,light']);
  running.get('a').reject(new Error('no shard took part'));
  await expect(a).rejects.toThrow('no shard took part');
  expect(await sentAfter(0)).toBe('a,b,c,d,light');
});

test('searches that hang hold up others only for a while, and an aborted one does not wait', async () => {
  const { start, sentAfter } = clusterOf(1);
  const query = new AbortController();
  for (const name of 'abcdef') start(name, name === 'f' ? query.signal : undefined);
  expect(await sentAfter(999)).toBe('a');
  query.abort();
  expect(await sentAfter(1)).toBe('a,b,f');
  expect(await sentAfter(2000)).toBe('a,b,c,d,e,f');
});

test('none waits while the cores are unknown', async () => {
  const { start, sentAfter, weighed } = clusterOf(0);
  for (const name of 'abc') start(name);
  expect([await sentAfter(0), weighed]).toEqual(['a,b,c', []]);
});
