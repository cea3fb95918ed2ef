import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Histogram } from './histogram.ts';

const value = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.double({ min: -1e9, max: 1e9, noNaN: true }));

test("a percentile read from the bins is that of the histogram's distribution", () => {
  const agree = (values, percent) => {
    const histogram = new Histogram();
    for (const each of values) histogram.add(each);
    expect(histogram.percentile(percent)).toBe(histogram.distribution().percentile(percent));
  };
  const values = fc.array(value, { minLength: 1, maxLength: 60, size: 'max' });
  fc.assert(fc.property(values, fc.integer({ min: 0, max: 100 }), agree), { seed: 11, numRuns: 500 });
});
