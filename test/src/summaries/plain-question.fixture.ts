import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';
import { geohashOf, plainFigure } from './plain-figures.fixture.ts';

const QUARTER_HOUR_MS = 900_000;
const MISMATCHES_SHOWN = 10;

const items = (kinds, field) => kinds.split(' ').map((kind) => `${kind}:${field}`);
export const basicsOf = (field) => items('min max sum avg value_count', field);
export const endsOf = (field) => items('first last', field);
export const momentsOf = (field) =>
  items('stddev stddev_sample variance variance_sample sum_of_squares skewness kurtosis', field);
export const percentilesOf = (field, ...limits) => [
  ...items('p0 p1 p25 median p95 p99.9 p100 mad', field),
  ...limits.map((limit) => `rank:${field}:${limit}`),
];

/** Items of `by`, each with the way to the key of a value's group. A plain name groups by the value itself. */
export const byStep = (item, step) => ({ item, keyOf: (value) => Math.floor(value / step) * step + 0 });
export const byCell = (item, precision) => ({ item, keyOf: (point) => geohashOf(point, precision) });
export const byEdges = (item, edges) => ({
  item,
  keyOf: (value) => `${edges.findLast((edge) => edge <= value) ?? '*'}-${edges.find((edge) => edge > value) ?? '*'}`,
});

/**
 * The `keys` of a query, and `expectReply` to compare a reply with the facts. A fact is an event as a person would read
 * it: its `timeMs`, and each field with its type, or `null`. `keeps` says in code what the filters say.
 */
export function plainQuestion(facts, { by = [], keeps = (_fact) => true, ...rest }) {
  const groupings = by.map((each) => (typeof each === 'string' ? { item: each, keyOf: (value) => value } : each));
  const keys = { ...rest, ...(by.length > 0 && { by: groupings.map(({ item }) => item) }) };
  const names = groupings.map(({ item }) => item.split(':')[0]);
  const bucketOf = keys.interval ? buckets(keys.interval, keys.time_zone) : () => null;

  const groups = new Map(by.length > 0 || keys.interval ? [] : [['[null]', []]]);
  for (const fact of facts.filter(keeps)) {
    const values = names.map((name, index) => (fact[name] === null ? null : groupings[index].keyOf(fact[name])));
    const key = JSON.stringify([bucketOf(fact.timeMs), ...values]);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(fact);
  }
  const figuresOf = (members) => keys.select.map((item) => [item.replaceAll(':', '.'), plainFigure(item, members)]);
  const expected = new Map(Array.from(groups, ([key, members]) => [key, figuresOf(members)]));
  const mayBeApproximate = new Set([...expected.values()].flat().flatMap(([name, { range }]) => (range ? [name] : [])));

  function expectReply({ rows, plan }, context) {
    const where = `${context}: ${JSON.stringify({ ...keys, select: undefined })}`;
    const rowKeys = rows.map((row) => JSON.stringify([row.time?.slice(0, 13) ?? null, ...names.map((n) => row[n])]));
    expect(rowKeys.toSorted(), where).toEqual([...expected.keys()].sort());
    expect(plan.approximate, where).toEqual(plan.approximate.filter((name) => mayBeApproximate.has(name)));

    const mismatches = rows.flatMap((row, index) =>
      expected
        .get(rowKeys[index])
        .filter(([name, figure]) => !fits(row[name], figure, plan.approximate.includes(name)))
        .map(([name, figure]) => `${name} of ${rowKeys[index]} is ${JSON.stringify([row[name], 'not', figure])}`),
    );
    expect(mismatches.slice(0, MISMATCHES_SHOWN), where).toEqual([]);
  }
  return { keys, expectReply };
}

function fits(actual, { value, rounding = undefined, range = undefined }, isApproximate) {
  if (rounding === undefined) return isDeepStrictEqual(actual, value) || actual === value;
  if (typeof value === 'object')
    return ['lat', 'lon'].every((axis) => Math.abs(actual?.[axis] - value[axis]) <= rounding);
  const [low, high] = isApproximate && range ? range : [value, value];
  return typeof actual === 'number' && actual >= low - rounding && actual <= high + rounding;
}

/** Names the hour or day of a time by its local start, such as `2019-03-10T00`. */
function buckets(interval, timeZone = 'UTC') {
  const format = new Intl.DateTimeFormat('sv-SE', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  const names = new Map();
  return (timeMs) => {
    const quarter = Math.floor(timeMs / QUARTER_HOUR_MS);
    if (!names.has(quarter)) {
      const [day, hour] = format.format(timeMs).split(/[ :]/);
      names.set(quarter, `${day}T${interval === '1h' ? hour : '00'}`);
    }
    return names.get(quarter);
  };
}
