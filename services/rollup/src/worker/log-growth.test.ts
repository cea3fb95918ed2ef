import { expect, test } from 'vitest';
import { LogGrowth } from './log-growth.ts';

test('a record has waited since it was first seen, however long the log was idle before', () => {
  const growth = new LogGrowth();
  growth.see(5, 0);
  growth.see(5, 60_000);
  growth.see(6, 61_000);
  growth.see(6, 62_000);
  expect([4, 5, 6].map((offset) => growth.waitedMs(offset, 63_000))).toEqual([63_000, 2000, 0]);
});

test('a log that was made again starts afresh', () => {
  const growth = new LogGrowth();
  growth.see(100, 0);
  growth.see(3, 9000);
  expect(growth.waitedMs(0, 10_000)).toBe(1000);
});

test('after hours of growth, every wait is right to within 5%, and never overstated', () => {
  const seconds = 10_000;
  const growth = new LogGrowth();
  for (let second = 0; second < seconds; second++) growth.see(second + 1, second * 1000);
  const shares = Array.from(
    { length: seconds },
    (_, offset) => growth.waitedMs(offset, seconds * 1000) / ((seconds - offset) * 1000),
  );
  expect(Math.min(...shares)).toBeGreaterThan(0.95);
  expect(Math.max(...shares)).toBe(1);
});
