import { DateTime } from 'luxon';
import { expect, test } from 'vitest';
import { timeParser } from './parse-time.ts';
import { timeRemedy } from './unclear-time.ts';

/** In the letters of luxon, which writes the text that is read back. */
const LOCAL = [
  'yyyy/MM/dd HH:mm',
  'yyyy.M.d H:mm:ss',
  'yyyy-MMM-dd HH:mm:ss,SSS',
  'yyyy-MM-dd h:mm a',
  "yyyyMMdd'T'HHmmss",
  'dd/MMM/yyyy:HH:mm:ss',
  'EEE, d MMM yyyy HH:mm:ss',
  'd MMMM yyyy, h:mma',
  'dd-MMM-yyyy HH:mm',
  'ddMMMyyyy:HH:mm:ss',
  "EEEE, MMMM d, yyyy 'at' h:mm:ss\u202fa",
  "MMM d, yyyy '@' HH:mm:ss.SSS",
  'EEE MMM dd yyyy HH:mm:ss',
  'EEE MMM d HH:mm:ss yyyy',
  'yyyy MMM d HH:mm',
  '  yyyy-MM-dd HH:mm  ',
];
const PATTERNS = ['dd/MM/yyyy HH:mm', 'M/d/yy h:mm a', 'yyyyMMddHHmm'];

test.each([...LOCAL.map((letters) => [letters, null]), ...PATTERNS.map((letters) => [letters, letters])])(
  '%s is read in the zone, with one rule where the clocks change',
  (letters, format) => {
    const parse = timeParser(format, 'America/New_York');
    for (const [local, instant] of [
      ['2019-03-10T02:30', '2019-03-10T07:30Z'],
      ['2019-11-03T01:30', '2019-11-03T05:30Z'],
      ['2019-11-03T02:00', '2019-11-03T07:00Z'],
      ['2024-02-29T12:05', '2024-02-29T17:05Z'],
      ['1969-05-01T00:05', '1969-05-01T04:05Z'],
    ]) {
      const text = DateTime.fromISO(local, { zone: 'UTC', locale: 'en-US' }).toFormat(letters);
      expect(parse(text), text).toBe(Date.parse(instant));
    }
  },
);

test.each([
  ['17/May/2015:10:05:03 +0200', '2015-05-17T08:05:03Z'],
  ['Sun, 06 Nov 1994 08:49:37 GMT', '1994-11-06T08:49:37Z'],
  ['Sun, 6 Nov 1994 08:49 -0500 (EST)', '1994-11-06T13:49Z'],
  ['Sun Nov  6 08:49:37 CET 1994', '1994-11-06T07:49:37Z'],
  ['Sun Nov 06 08:49:37 +0100 1994', '1994-11-06T07:49:37Z'],
  ['2009-11-10 23:00:00.123456789 +0800 CST m=+0.000000001', '2009-11-10T15:00:00.123Z'],
  ['2009-11-10 23:00:00 +0545 +0545', '2009-11-10T17:15Z'],
  ['Fri Jan 02 2026 03:04:05 GMT+0100 (Central European Standard Time)', '2026-01-02T02:04:05Z'],
  ['2026-01-02T03:04:05+01:00[Europe/Paris]', '2026-01-02T02:04:05Z'],
  ['2026-01-02 03:04 GMT+1', '2026-01-02T02:04Z'],
  ['2026-01-02 3:04 p.m. UTC-3:30', '2026-01-02T18:34Z'],
  ['Sept. 3rd, 1752 3pm UTC', '1752-09-03T15:00Z'],
  ['1 May 1952', '1952-05-01T05:00Z'],
  ['2019-11-03 01:30 CDT', '2019-11-03T06:30Z'],
  ['2019-11-03 01:30 CST', '2019-11-03T07:30Z'],
])('reads %s in Chicago', (text, instant) =>
  expect(timeParser(null, 'America/Chicago')(text)).toBe(Date.parse(instant)),
);

test.each([
  ['13/02/2024', 'Set time.format to "dd/MM/yyyy" for day first, or "MM/dd/yyyy" for month first.'],
  ['1/2/2026, 3:04:05 PM', '"dd/MM/yyyy, hh:mm:ss a" for day first, or "MM/dd/yyyy, hh:mm:ss a"'],
  ['02.11.2021T18:59:54.000+01:00', `"dd.MM.yyyy'T'HH:mm:ss.SSSZ"`],
  ['01/02/03', 'two digits is never guessed. Set time.format to "dd/MM/yy" or "MM/dd/yy" or "yy/MM/dd"'],
  ['Sunday, 06-Nov-94 08:49:37 GMT', '"EEE, dd-MMM-yy HH:mm:ss Z"'],
  ['Nov  6 08:49:37', 'It has no year.'],
  ['2026-01-02 03:04 CST', 'CST names several zones. Set time.zone'],
  ['Sun Nov  6 08:49:37 IST 1994', 'IST names several zones'],
  ['2026-01-02 03:04 XYZ', 'The zone XYZ is not known'],
  [45123.5, "a spreadsheet's serial number"],
  ...['May 2015', 'May 12015', '2026-01-02 03', '2026-01-02 13:00 PM', '2026-01-02 03:04 GMT+130', '30 Feb 2024'].map(
    (text) => [text, 'Send ISO 8601'],
  ),
  ['2026-01-02 03:04 +0100 PM', 'Send ISO 8601'],
])('never guesses %s', (value, remedy) => {
  expect(timeParser(null, 'UTC')(value)).toBeNaN();
  expect(timeRemedy(value, 'time.format')).toContain(remedy);
});

test.each([
  ['dd/MM/yyyy HH:mm:ss.SSS', '1/2/2024 3:04', '2024-02-01T03:04Z'],
  ['dd/MM/yyyy HH:mm', '01/02/2024 03:04:05.6', '2024-02-01T03:04:05.600Z'],
  ['MM/dd/yyyy hh:mm:ss a', '2/1/2024', '2024-02-01T00:00Z'],
  ['dd/MM/yyyy HH:mm:ss:SSS', '01/02/2024 03:04:05:006', '2024-02-01T03:04:05.006Z'],
  ['dd/MM/yyyy HH:mm Z', '01/02/2024 03:04', 'never'],
  ['dd/MM/yyyy', '01/02/24', 'never'],
  ['yyyyMMdd', '2024111', 'never'],
])('the pattern %s forgives %s only if it is clear', (format, text, instant) => {
  expect(timeParser(format, 'UTC')(text)).toBe(Date.parse(instant));
});
