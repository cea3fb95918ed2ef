import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ByteReader } from './bytes.ts';
import { hashScalar } from './hash.ts';
import { newSketch } from './new-sketch.ts';
import { encoded, hex, mergeStored, regrouped, SEEDED, seeded, sketchOf } from './sketch.fixture.ts';

const ITEMS = {
  percentiles: (value) => value,
  distinct: hashScalar,
  moments: (value) => value,
  first_last: (value) => [`v${value}`, value % 3 === 0 ? null : value % 7],
};

describe.each(Object.entries(ITEMS))('%s', (kind, toItem) => {
  const Kind = newSketch({ kind }).constructor;

  test('has the same size however it was put together, and the same content', () => {
    const property = fc.property(fc.nat(2500), fc.integer({ min: 1, max: 1e6 }), fc.nat(3), (size, seed, places) => {
      const random = seeded(seed);
      const items = Array.from({ length: size }, () => toItem(Math.round(1e4 * (random() - 0.2)) / 10 ** places));
      const [whole, pieced] = [sketchOf(Kind, items), regrouped(Kind, items, random)];
      expect(hex(pieced).length).toBe(hex(whole).length);
      if (kind === 'distinct') expect(pieced.count()).toBe(whole.count());
      else if (kind === 'moments') expect(pieced.count).toBe(whole.count);
      else expect(hex(pieced)).toBe(hex(whole));
    });
    fc.assert(property, { ...SEEDED, numRuns: 100 });
  });

  test('stays opaque through merging and storing, even while empty', () => {
    const opaque = Object.assign(new Kind(), { opaque: true });
    const clear = sketchOf(Kind, [toItem(1)]);
    expect(mergeStored(Kind, [clear]).opaque).toBe(false);
    expect(mergeStored(Kind, [mergeStored(Kind, [opaque, clear])]).opaque).toBe(true);
    clear.merge(opaque);
    expect(clear.opaque).toBe(true);
  });

  test('refuses a newer format, and bytes that end early', () => {
    const bytes = encoded(sketchOf(Kind, [1, 2.5].map(toItem)));
    expect(() => new Kind().mergeEncoded(new ByteReader(bytes.with(0, 0x20)))).toThrow(
      'A stored sketch has format 2, and this Windrow reads format 1.',
    );
    expect(() => new Kind().mergeEncoded(new ByteReader(bytes.subarray(0, -1)))).toThrow(
      /outside the bounds|runs past the end/,
    );
  });
});
