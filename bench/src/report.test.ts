import { expect, test } from 'vitest';
import { table } from './report.ts';

test('the table gives medians, spreads, and ratios between the runs of one turn', () => {
  const side = (name, cpuSeconds) => ({
    name,
    runs: cpuSeconds.map((each) => ({ wallSeconds: 2, cpuSeconds: each, peakBytes: 50e6 })),
  });
  const outcome = {
    scenario: 'demo',
    events: 8000,
    subject: side('Ours', [1, 2, 4]),
    peers: [side('Peer', [4, 8, 16])],
  };
  expect(table([outcome]).split('\n')).toEqual([
    '| Scenario | Side | Events/s  | Events/CPU s | Peak MB | Windrow ×, per s | Windrow ×, per CPU s |',
    '| -------- | ---- | --------- | ------------ | ------- | ---------------- | -------------------- |',
    '| demo     | Ours | 4,000 ±0% | 4,000 ±100%  | 50 ±0%  |                  |                      |',
    '|          | Peer | 4,000 ±0% | 1,000 ±100%  | 50 ±0%  | 1.00 ±0%         | 4.00 ±0%             |',
  ]);
});
