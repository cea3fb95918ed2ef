import { describe, expect, test } from 'vitest';
import { parseSettings } from './load.ts';

const settings = (fields, rollup, others = '') =>
  `streams: { s: { fields: { ${fields} }, rollups: { r: { ${rollup} }, ${others} } } }`;
const rollupOf = (...parts) => parseSettings(settings(...parts), 'windrow.yaml', {}).streams.get('s').rollups[0];
const field = (name, type, from = name) => ({ name, type, from });
const derived = (name, type, expression, ...inputs) => ({ ...field(name, type), derived: { expression, inputs } });
const range = (count) => [...Array(count).keys()];

function mistakes(text) {
  try {
    parseSettings(text, 'windrow.yaml', {});
  } catch (error) {
    return error.message.split('\n');
  }
  return [];
}

describe('summaries', () => {
  test('leave no trace in the definition unless asked for', () => {
    const { definition } = rollupOf('', 'measures: [m], percentiles: [], first_last: [], bands: {}, geo: {}');
    expect(Object.keys(definition)).toEqual(['time', 'dimensions', 'measures', 'tiers']);
    expect(definition.measures).toStrictEqual([field('m', 'double')]);
  });

  test('get the types of their uses, and survive the ledger', () => {
    const { definition, admission } = rollupOf(
      'bytes: { type: integer }, at: { from: place.point }',
      `measures: [bytes, latency], percentiles: [latency], moments: [depth], distinct: [user, latency],
       first_last: [cost, { field: name, by: born }, { field: name, by: "@timestamp" }],
       bands: { latency: [-0.0, 500], bytes: { step: 1000 } }, geo: { at: 5 }`,
      'other: { measures: [cost] }',
    );
    const [latency, name] = [field('latency', 'double'), field('name', 'scalar')];
    expect(definition.sketches).toEqual([
      { kind: 'percentiles', field: latency },
      { kind: 'moments', field: field('depth', 'double') },
      { kind: 'distinct', field: field('user', 'keyword') },
      { kind: 'distinct', field: latency },
      { kind: 'first_last', field: field('cost', 'double'), by: null },
      { kind: 'first_last', field: name, by: field('born', 'scalar') },
      { kind: 'first_last', field: name, by: null },
    ]);
    expect(definition.bands).toEqual([
      { field: latency, edges: [0, 500] },
      { field: field('bytes', 'integer'), step: 1000 },
    ]);
    expect(definition.geo).toEqual([{ field: field('at', 'geo_point', 'place.point'), precision: 5 }]);
    expect(admission.checks.map(({ name }) => name).join()).toBe('at,born,bytes,cost,depth,latency,name,user');
    expect(JSON.parse(JSON.stringify(definition))).toStrictEqual(definition);
  });
});

describe('expressions', () => {
  test('name stated fields, the time, their own raw field and any other', () => {
    const { definition } = rollupOf(
      'size: { type: integer, from: box.size }, kb: { expression: size / 1024 }, cost: { expression: cost * kb }',
      'measures: [cost], where: hour(@timestamp) > 8',
    );
    const kb = derived('kb', 'integer', 'size / 1024', field('size', 'integer', 'box.size'));
    expect(definition.measures).toStrictEqual([derived('cost', 'double', 'cost * kb', field('cost', 'scalar'), kb)]);
    expect(definition.where).toEqual({ expression: 'hour(@timestamp) > 8', inputs: [field('@timestamp', 'date')] });
  });

  test.each([
    ['status >= 500', 'dimensions', 'boolean'],
    ['hour(@timestamp)', 'dimensions', 'integer'],
    ["date_trunc('day', @timestamp)", 'dimensions', 'date'],
    ['coalesce(a, b)', 'dimensions', 'keyword'],
    ['coalesce(a, b)', 'measures', 'double'],
    ['length(a)', 'measures', 'integer'],
    ['left(a, 2)', 'measures', 'double'],
  ])('%s among %s is %s', (expression, role, type) => {
    expect(rollupOf(`x: { expression: "${expression}" }`, `${role}: [x]`).definition[role][0].type).toBe(type);
  });

  test('are located by line and column', () => {
    const text = `streams:
  s:
    rollups:
      r:
        where: |
          status >= 500
          and lowre(method) = 'post'`;
    expect(mistakes(text)).toEqual([
      'windrow.yaml:5: streams.s.rollups.r.where: line 2, column 5: there is no function "lowre". The nearest is "lower".',
    ]);
  });
});

const chain = (count) => range(count).map((index) => `f${index}: { expression: f${index + 1} + 1 }`);
const layer = (depth) => range(6).map((index) => `f${depth}_${index}`);
const lattice = range(5).flatMap((depth) =>
  layer(depth).map((name) => `${name}: { expression: ${layer(depth + 1).join(' + ')} }`),
);

test.each([
  ['', 'percentiles: [a, a]', 'percentiles[1]: "a" is listed twice'],
  ['', 'first_last: [a, { field: a }]', 'first_last[1]: "a" by event time is listed twice'],
  ['', 'first_last: [{ field: a, by: b }, { field: a, by: b }]', '"a" by "b" is listed twice'],
  ['', 'first_last: [{ field: a, bye: b }]', 'first_last[0].bye: unknown key. Did you mean "by"?'],
  ['a: { type: ip }', 'moments: [a]', 'moments[0]: "a" has the type ip'],
  ['', 'bands: { a: [1] }', 'bands.a: "a" is not a measure of this rollup. Add it to measures.'],
  ['', 'measures: [a], bands: { a: [5, 5] }', 'bands.a[1]: edge 5 is not above the edge before it (5)'],
  ['', 'measures: [a], bands: { a: [] }', 'there is no edge'],
  ['', 'measures: [a], bands: { a: [x] }', '"x" is not an edge'],
  ['', 'measures: [a], bands: { a: [.inf] }', 'Infinity is not an edge'],
  ['', 'measures: [a], bands: { a: { step: 0 } }', 'bands.a.step: 0 is not a step'],
  ['', 'measures: [a], bands: { a: 5 }', 'Write a list'],
  ['', 'geo: { a: 13 }', '13 is not a whole number from 1 to 12'],
  ['', 'geo: { _a: 5 }', 'geo._a: "_a" starts with "_"'],
  ['', 'geo: { a: 5 }, distinct: [a]', 'distinct[0]: "a" is a geo_point, which only geo can summarise'],
  ['a: { type: geo_point }', 'dimensions: [a]', 'dimensions[0]: "a" is a geo_point'],
  ['a: { type: ip }', 'geo: { a: 5 }', '"a" has the type ip, but geo takes points'],
  ['a: { expression: b }', 'geo: { a: 5 }', 'cannot give a point'],
  ['', 'geo: { a: 5 }, where: a is null', 'where: column 1: "a" is a geo_point, which expressions cannot read'],
  ['', 'where: a + 1', 'where: this gives a number, so it is not a condition'],
  ['', 'where: paid', 'so it is not a condition. Compare it with something'],
  ['b: {}', 'where: a > > b', 'where: column 5: a value is missing before ">"'],
  ['a: { type: boolean }', 'where: a * 2 > 1', 'column 1: "a" is true or false, so it is not a number'],
  ['', `where: '"user name" = b'`, "Write `user name` for the field, or 'user name' for the text."],
  ['', `where: 'a = lower("User Name")'`, 'column 11: "User Name" could be a field or text'],
  ['', 'dimensions: [b], where: a = "b"', '"b" could be a field or text'],
  ['a: { from: b, expression: c }', 'measures: [a]', 'fields.a.from: a field cannot have both from and expression'],
  ['a: { expression: b > 1 }', 'measures: [a]', 'measures[0]: "a" has the type boolean'],
  ['a: { type: ip, expression: b + 1 }', 'dimensions: [a]', 'fields.a.type: the expression gives a number'],
  ['a: { expression: b + }', 'measures: [a], moments: [a], first_last: [a]', 'fields.a.expression: column 4'],
  [
    'a: { expression: b }, b: { expression: 1 + a }',
    'measures: [a, b]',
    'column 5: the fields form a circle: "a" needs "b" needs "a"',
  ],
  ['a: { expression: b }', '', 'no rollup uses "a"'],
])('{ %s } with { %s } has one mistake: %s', (fields, rollup, message) => {
  expect(mistakes(settings(fields, rollup))).toEqual([expect.stringContaining(message)]);
});

test('limits hold at their edges', () => {
  const reading = (count) => settings('', `distinct: [${range(count).map((index) => `f${index}`)}], where: a > 1`);
  expect(mistakes(reading(998))).toEqual([]);
  expect(mistakes(reading(999))).toEqual([expect.stringContaining('read 1001 fields, and the limit is 1000')]);
  expect(mistakes(settings(chain(10), 'measures: [f0]'))).toEqual([]);
  for (const count of [11, 500]) {
    expect(mistakes(settings(chain(count), 'measures: [f0]'))[0]).toContain(
      'more than 10 expressions build on one another',
    );
  }
  expect(mistakes(settings(lattice, 'measures: [f0_0]'))[0]).toContain('more than 1000 inputs');
});
