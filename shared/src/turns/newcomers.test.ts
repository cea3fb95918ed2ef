import { afterEach, expect, test, vi } from 'vitest';
import { Newcomers } from './newcomers.ts';

const LONG = { sinceMs: Number.NEGATIVE_INFINITY };

afterEach(() => vi.restoreAllMocks());

/** Returns what ends the request. */
function arrive(newcomers, atMs) {
  vi.spyOn(performance, 'now').mockReturnValue(atMs);
  let end = () => {};
  const ended = newcomers.watch(() => new Promise((resolve) => (end = resolve)));
  return () => end() ?? ended;
}

test('long work waits only while a request is overdue and still young', () => {
  const newcomers = new Newcomers();
  arrive(newcomers, 1000);
  const places = [1005, 1020, 1099, 1101].map((nowMs) => newcomers.choose([LONG], nowMs));
  expect(places).toEqual([0, undefined, undefined, 0]);
});

test('work that began after the request goes ahead, and all goes on in order once the request has ended', async () => {
  const newcomers = new Newcomers();
  const end = arrive(newcomers, 1000);
  const waiting = [LONG, { sinceMs: 999 }, { sinceMs: 1010 }];
  expect(newcomers.choose(waiting, 1020)).toBe(2);
  await end();
  expect(newcomers.choose(waiting, 1021)).toBe(0);
});

test('an endless stream of slow requests takes half of the time of long work', async () => {
  const newcomers = new Newcomers();
  let turns = 0;
  for (let nowMs = 0; nowMs < 10_000; nowMs += 50) {
    const end = arrive(newcomers, nowMs - 20);
    for (let ms = 0; ms < 50; ms++) if (newcomers.choose([LONG], nowMs + ms) === 0) turns++;
    await end();
  }
  expect(turns).toBeGreaterThan(4800);
  expect(turns).toBeLessThan(5000);
});
