import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GroupList } from './group-list.ts';

const number = fc.double();
const stats = fc.record({ min: number, max: number, sum: number, count: fc.integer({ min: 1 }) });
const scalar = fc.oneof(fc.string(), number, fc.boolean());
const listOf = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const groups = fc.tuple(fc.nat(3), fc.nat(3)).chain(([dimensions, measures]) =>
  fc.array(
    fc.record({
      timeMs: fc.maxSafeInteger(),
      values: listOf(fc.option(fc.oneof(scalar, fc.array(scalar))), dimensions),
      overflow: fc.boolean(),
      count: fc.maxSafeNat(),
      firstMs: fc.maxSafeInteger(),
      lastMs: fc.maxSafeInteger(),
      measures: listOf(fc.option(stats), measures),
    }),
  ),
);

test('gives back the groups that it was given, however often it is read', () => {
  const property = fc.property(groups, (given) => {
    const list = new GroupList();
    for (const group of given) list.push(group);
    expect([...list]).toEqual(given);
    list.trim();
    expect([...list]).toEqual(given);
  });
  fc.assert(property, { seed: 20_260_101, numRuns: 100 });
});
