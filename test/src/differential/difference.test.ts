import { expect, test } from 'vitest';
import { Between, firstDifference } from './difference.fixture.ts';

test.each([
  [{ a: [{ b: 1 }] }, { a: [{ b: 2 }] }, 'a.0.b: expected 1, but Windrow gave 2'],
  [{ a: 0.5 }, { a: 0.50000001 }, 'a: expected 0.5,'],
  [{ a: 1_700_000_000_000 }, { a: 1_700_000_000_001 }, 'a: expected 1700000000000,'],
  [{ a: 1 }, { a: '1' }, 'gave "1"'],
  [{ a: null }, {}, 'a: expected null, but Windrow gave nothing'],
  [{ a: [] }, { a: [0] }, 'a.0: expected nothing'],
  [{ a: [] }, { a: {} }, 'a: expected []'],
  [{ a: { took: 1 } }, { a: { took: 2 } }, 'a.took'],
  [{ buckets: { x: 1, y: 1 } }, { buckets: { y: 1, x: 1 } }, 'buckets, the order of keys'],
  [{ a: new Between(1, 2) }, { a: 2.1 }, 'a: expected 1 to 2'],
])('tells %j from %j', (expected, actual, message) => {
  expect(firstDifference(expected, actual)).toContain(message);
});

test('allows what is stated, and no more', () => {
  const allowances = [{ at: 'lat', within: 0.1 }, { at: '_id' }];
  const expected = { took: 1, hit: { _id: 'x', lat: 1, flat: 1 } };
  const differenceOf = (hit) => firstDifference(expected, { windrow: {}, hit }, allowances);
  expect(differenceOf({ lat: 1.05, flat: 1 + 1e-12 })).toBeUndefined();
  expect(differenceOf({ lat: 1.2, flat: 1 })).toContain('hit.lat');
  expect(differenceOf({ lat: 1, flat: 1.05 })).toContain('hit.flat');
});
