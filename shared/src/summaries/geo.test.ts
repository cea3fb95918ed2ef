import fc from 'fast-check';
import { expect, test } from 'vitest';
import { boundsOf, boxOfGeohash, centroidOf, geohash, toPoint } from './geo.ts';
import { SEEDED } from './sketch.fixture.ts';

const each = (values) => test.each(values.map((value) => [value]));

each([
  { lat: 45, lon: -90 },
  { lat: '45', lng: ' -90.0' },
  { latitude: 45, longitude: -90, name: 'here' },
  '45, -90',
  '45,-90,12',
  [-90, 45],
  [-90, 45, 12],
  { type: 'Point', coordinates: [-90, 45] },
  'POINT (-90 45)',
  'point z(-90 45 12)',
  'f000',
])('reads the point %j', (value) => expect(toPoint(value)).toEqual({ lat: 45, lon: -90 }));

each([null, undefined, '', [], { lat: null, lon: null }])('finds no point in %j', (value) =>
  expect(toPoint(value)).toBeNull(),
);

each([
  7,
  {},
  { lat: 1 },
  { lat: 91, lon: 0 },
  { lat: '', lon: '' },
  [181, 0],
  [
    [1, 2],
    [3, 4],
  ],
  '1,',
  '1,2,3,4',
  '0x10,1',
  'POINT (1)',
  'nowhere',
  { type: 'LineString', coordinates: [1, 2] },
])('refuses %j', (value) => expect(toPoint(value)).toBeUndefined());

test('knows the usual geohashes, and those of the corners', () => {
  expect(geohash({ lat: 57.64911, lon: 10.40744 }, 11)).toBe('u4pruydqqvj');
  const corners = [
    [0, 0],
    [90, 180],
    [-90, -180],
  ];
  expect(corners.map(([lat, lon]) => geohash({ lat, lon }, 3))).toEqual(['s00', 'zzz', '000']);
});

test('a point lies in its cell', () => {
  const degrees = (limit) =>
    fc.integer({ min: -limit * 1e6, max: limit * 1e6 - 1 }).map((millionths) => millionths / 1e6);
  const property = fc.property(degrees(90), degrees(180), fc.integer({ min: 1, max: 12 }), (lat, lon, precision) => {
    const hash = geohash({ lat, lon }, precision);
    const { top, left, bottom, right } = boxOfGeohash(hash);
    expect(bottom <= lat && lat < top && left <= lon && lon < right).toBe(true);
    expect(geohash(toPoint(hash), precision)).toBe(hash);
  });
  fc.assert(property, SEEDED);
});

test('has a centroid, and bounds that cross the antimeridian only if that is narrower', () => {
  const stats = (a, b) => ({ min: a, max: b, sum: a + b, count: 2 });
  const lat = { min: -10, max: 30, sum: 40, count: 4 };
  const [east, west] = [stats(170, 178), stats(-179, -165)];
  expect(centroidOf(lat, east, west)).toEqual({ lat: 10, lon: 1 });
  expect(boundsOf(lat, east, west)).toEqual({ top: 30, left: 170, bottom: -10, right: -165 });
  expect(boundsOf(lat, east, west, false)).toMatchObject({ left: -179, right: 178 });
  expect(boundsOf(lat, stats(1, 5), stats(-9, -2))).toMatchObject({ left: -9, right: 5 });
  expect(boundsOf(lat, null, west)).toMatchObject({ left: -179, right: -165 });
  expect([centroidOf(null, null, null), boundsOf(null, null, null)]).toEqual([null, null]);
});
