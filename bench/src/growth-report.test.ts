import { expect, test } from 'vitest';
import { growthTable } from './growth-report.ts';

test('the table of growth gives each cost on fewer and on more events, and their ratio', () => {
  const outcome = {
    scenario: 'growth-demo',
    events: 10_000,
    subject: { name: 'More', runs: [{ wallSeconds: 19, cpuSeconds: 9, peakBytes: 55e6 }] },
    peers: [{ name: 'Fewer', events: 1000, runs: [{ wallSeconds: 2, cpuSeconds: 1, peakBytes: 50e6 }] }],
  };
  expect(growthTable([outcome]).split('\n')[2]).toBe(
    '| growth-demo | 1,000 → 10,000 | 2.0 → 19.0 (9.50×) | 1.0 → 9.0 (9.00×) | 50 → 55 (1.10×) |',
  );
});
