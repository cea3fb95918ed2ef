import { expect, test } from 'vitest';
import { formatDuration, parseDuration } from './duration.ts';

test.each([
  ['0s', 0, '0s'],
  ['1500ms', 1500, '1500ms'],
  ['60s', 60_000, '1m'],
  ['90s', 90_000, '90s'],
  ['48h', 172_800_000, '2d'],
])('%s is %d ms, written %s', (text, lengthMs, canonical) => {
  expect(parseDuration(text)).toBe(lengthMs);
  expect(formatDuration(lengthMs)).toBe(canonical);
});

test.each(['', '5', 's', '1.5h', '-1s', '1w', '1M', '1h30m', '999999999d'])('%j is no duration', (text) => {
  expect(parseDuration(text)).toBeUndefined();
});
