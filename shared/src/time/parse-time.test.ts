import { describe, expect, test } from 'vitest';
import { timeParser } from './parse-time.ts';
import { checkTimeFormat } from './pattern.ts';

const read = (value, format = null, zone = 'UTC') => {
  const timeMs = timeParser(format, zone)(value);
  return Number.isNaN(timeMs) ? null : new Date(timeMs).toISOString();
};

test.each([
  ['2026-01-02T03:04:05.678Z', '2026-01-02T03:04:05.678Z'],
  ['2026-01-02 03:04:05', '2026-01-02T03:04:05.000Z'],
  ['2026-01-02T03:04:05,999999999+05:45', '2026-01-01T21:19:05.999Z'],
  ['2026-01-02 03:04:05 -0800', '2026-01-02T11:04:05.000Z'],
  ['2026-01-02 03:04:05.5+01', '2026-01-02T02:04:05.500Z'],
  ['2026-01-02t03:04z', '2026-01-02T03:04:00.000Z'],
  ['1952-02-29', '1952-02-29T00:00:00.000Z'],
  ['2016-12-31T23:59:60Z', '2016-12-31T23:59:59.000Z'],
  [1767323045, '2026-01-02T03:04:05.000Z'],
  [1767323045.678, '2026-01-02T03:04:05.678Z'],
  ['1767323045678', '2026-01-02T03:04:05.678Z'],
  ['1767323045678999', '2026-01-02T03:04:05.678Z'],
  ['1767323099999999999', '2026-01-02T03:04:59.999Z'],
  [1.767323045e18, '2026-01-02T03:04:05.000Z'],
  [-500000000.0005, '1954-02-26T23:06:39.999Z'],
  [0, '1970-01-01T00:00:00.000Z'],
])('reads %j', (value, expected) => expect(read(value)).toBe(expected));

test.each([
  '2026-02-29T00:00:00Z',
  '2026-13-01',
  '2026-01-01T24:00:00Z',
  '2026-01-01T00:00:00+25:00',
  '0001-01-01T00:00:00Z',
  '01/02/2026',
  20260102,
  '',
  true,
  ['2026-01-02'],
])('does not read %j', (value) => expect(read(value)).toBeNull());

test.each([
  ['epoch_second', 60, '1970-01-01T00:01:00.000Z'],
  ['epoch_millis', 60, '1970-01-01T00:00:00.060Z'],
  ['epoch_micros', '-1', '1969-12-31T23:59:59.999Z'],
  ['epoch_nanos', 2e6, '1970-01-01T00:00:00.002Z'],
  ['dd/MMM/yyyy:HH:mm:ss Z', '17/May/2015:10:05:03 +0200', '2015-05-17T08:05:03.000Z'],
  ['MM-dd-yyyy HH:mm:ss.SSS', '02-11-2021 18:59:54.000', '2021-02-11T18:59:54.000Z'],
  ['EEE, d MMMM yy h:mm a', 'Mon,  1 march 99 12:30 AM', '1999-03-01T00:30:00.000Z'],
  ["yyyyMMdd'T'HHmmssXXX", '20260102T030405Z', '2026-01-02T03:04:05.000Z'],
  ['yyyyMMdd', 20260102, '2026-01-02T00:00:00.000Z'],
  ['dd.MM.yyyy', '01x02x2026', null],
  ['MM/dd/yyyy', '13/01/2026', null],
  ['yyyy-MM-dd hh a', '2026-01-01 13 PM', null],
])('format %s reads %j', (format, value, expected) => expect(read(value, format)).toBe(expected));

describe('a stated zone', () => {
  test.each([
    ['winter', '2019-03-09 12:00:00', '2019-03-09T17:00:00.000Z'],
    ['the gap', '2019-03-10 02:30:00', '2019-03-10T07:30:00.000Z'],
    ['just after the gap', '2019-03-10 03:00:00', '2019-03-10T07:00:00.000Z'],
    ['the overlap', '2019-11-03 01:30:00', '2019-11-03T05:30:00.000Z'],
    ['just after the overlap', '2019-11-03 02:00:00', '2019-11-03T07:00:00.000Z'],
    ['a time with its own offset', '2019-03-09T12:00:00Z', '2019-03-09T12:00:00.000Z'],
  ])('%s', (_, value, expected) => expect(read(value, null, 'America/New_York')).toBe(expected));

  test('may be an offset', () => expect(read('2026-01-01 05:45', null, '+05:45')).toBe('2026-01-01T00:00:00.000Z'));
});

test.each([
  ['YYYY-MM-dd', 'has the unknown part "YYYY"'],
  ['yyyy-mm-dd HH:mm', 'gives the minute twice'],
  ['HH:mm', 'needs a year, a month and a day'],
  ['yyyy-MM-dd hh:mm', 'Use HH for a 24-hour clock'],
  ["yyyy-MM-dd'T", 'a quote that is never closed'],
])('the pattern %s is a mistake', (format, message) => expect(checkTimeFormat(format)).toContain(message));
