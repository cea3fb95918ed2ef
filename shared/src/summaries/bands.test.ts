import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bandOf, bandOfRange, boundsOfBand, UNKNOWN_BAND } from './bands.ts';
import { SEEDED } from './sketch.fixture.ts';

test('an edge is a band of its own', () => {
  expect([-1e290, 100, 101, 500, 501].map((value) => bandOf({ edges: [100, 500] }, value))).toEqual([-1, 0, 1, 2, 3]);
  const values = [-0.3, -0, 1e-320, 0.3, 0.1 + 0.2, 0.35];
  expect(values.map((value) => bandOf({ step: 0.1 }, value))).toEqual([-6, 0, 1, 6, 7, 7]);
});

test('every decimal multiple of a step is an edge, and its neighbours are not', () => {
  const exponents = fc.integer({ min: -30, max: 20 });
  const property = fc.property(
    fc.integer({ min: 1, max: 9999 }),
    exponents,
    fc.integer(),
    (digits, exponent, times) => {
      fc.pre(times !== 0);
      const bands = { step: Number(`${digits}e${exponent}`) };
      const edge = Number(`${digits * times}e${exponent}`);
      const nudge = Math.abs(edge) * Number.EPSILON;
      expect([edge - nudge, edge, edge + nudge].map((value) => bandOf(bands, value) - 2 * times)).toEqual([-1, 0, 1]);
      expect(boundsOfBand(bands, 2 * times)).toEqual({ low: edge, high: edge });
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 2000 });
});

test('a value lies within the bounds of its band', () => {
  const definitions = fc.constantFrom({ step: 0.1 }, { step: 1 / 3 }, { step: 1000 }, { edges: [-1, 0, 2.5] });
  const values = fc.oneof(
    fc.double({ min: -1e12, max: 1e12, noNaN: true }),
    fc.integer().map((tenths) => tenths / 10),
  );
  const property = fc.property(definitions, values, (bands, value) => {
    const { low, high } = boundsOfBand(bands, bandOf(bands, value));
    expect(low === high ? value === low : low < value && value < high).toBe(true);
  });
  fc.assert(property, { ...SEEDED, numRuns: 2000 });
});

test('the band is unknown for a value too large for the step, and for a range across bands', () => {
  expect(bandOf({ step: 0.001 }, 1e290)).toBe(UNKNOWN_BAND);
  expect([bandOfRange({ step: 10 }, 11, 19), bandOfRange({ step: 10 }, 11, 20)]).toEqual([3, UNKNOWN_BAND]);
  expect(boundsOfBand({ step: 10 }, UNKNOWN_BAND)).toEqual({ low: -Infinity, high: Infinity });
});
