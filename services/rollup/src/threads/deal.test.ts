import fc from 'fast-check';
import { expect, test } from 'vitest';
import { deal } from './deal.ts';

test('each partition goes to one thread, shares differ by one at most, and a thread keeps all that it can', () => {
  const partitions = fc.uniqueArray(fc.nat(15));
  const property = fc.property(
    partitions,
    partitions,
    fc.integer({ min: 1, max: 5 }),
    fc.nat(9),
    (old, now, threads, first) => {
      const before = deal(old, threads, first);
      const shares = deal(now, threads, first, before);
      expect(shares.flat().sort()).toEqual(now.toSorted());
      for (const [thread, share] of shares.entries()) {
        expect(Math.abs(share.length - now.length / threads)).toBeLessThan(1);
        const keptOf = (list) => before[thread].filter((partition) => list.includes(partition)).length;
        expect(keptOf(share)).toBe(Math.min(share.length, keptOf(now)));
      }
    },
  );
  fc.assert(property, { seed: 1 });
});
