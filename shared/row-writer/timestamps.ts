import { MINUS, POINT, putDigits, putInteger } from './numbers';
import { copy, put, putAscii, QUOTE } from './texts';

const COLON: u8 = 0x3a;
const LETTER_T: u8 = 0x54;
const LETTER_Z: u8 = 0x5a;
const DAYS_IN_400_YEARS: i64 = 146_097;
/** From 1 March of the year 0. A year that starts in March has its leap day last. */
const DAYS_BEFORE_1970: i64 = 719_468;

/** The last minute that was written, and its text up to the seconds. Rows that follow each other mostly share it. */
let minuteKept: i64 = i64.MIN_VALUE;
const MINUTE_TEXT: usize = memory.data(48);
let minuteBytes: usize = 0;

function floorDivide(value: i64, by: i64): i64 {
  return value / by - ((value % by < 0) as i64);
}

/** ISO 8601 in quotes, with three, six or nine decimals. `ticks` are microseconds or nanoseconds since 1970. */
export function putTimestamp(start: usize, ticks: i64, isNanos: bool, isUtc: bool): usize {
  // These are DuckDB's marks.
  if (abs(ticks) === i64.MAX_VALUE) return putAscii(start, ticks < 0 ? '"-infinity"' : '"infinity"');
  const minute = isNanos
    ? inline.always(floorDivide(ticks, 60_000_000_000))
    : inline.always(floorDivide(ticks, 60_000_000));
  const nanos = (isNanos ? ticks - minute * 60_000_000_000 : (ticks - minute * 60_000_000) * 1000) as u64;
  if (minute !== minuteKept) {
    minuteKept = minute;
    minuteBytes = putMinute(put(MINUTE_TEXT, QUOTE), minute) - MINUTE_TEXT;
  }
  const millis = (nanos / 1_000_000) as u32;
  const finer = (nanos % 1_000_000) as u32;
  let to = putDigits(copy(start, MINUTE_TEXT, minuteBytes), millis / 1000, 2);
  to = putDigits(put(to, POINT), millis, 3);
  if (finer !== 0) to = finer % 1000 === 0 ? putDigits(to, finer / 1000, 3) : putDigits(to, finer, 6);
  return put(isUtc ? put(to, LETTER_Z) : to, QUOTE);
}

function putMinute(start: usize, minutes: i64): usize {
  const days = inline.always(floorDivide(minutes, 1440));
  const ofDay = (minutes - days * 1440) as u32;
  const to = putDigits(put(putDate(start, days), LETTER_T), ofDay / 60, 2);
  return put(putDigits(put(to, COLON), ofDay % 60, 2), COLON);
}

function putDate(start: usize, daysSince1970: i64): usize {
  const days = daysSince1970 + DAYS_BEFORE_1970;
  const era = inline.always(floorDivide(days, DAYS_IN_400_YEARS));
  const dayOfEra = (days - era * DAYS_IN_400_YEARS) as u32;
  // Counted in quarters of a day, centuries and then years are of one length each.
  const century = (4 * dayOfEra + 3) / 146_097;
  const quarters = ((4 * dayOfEra + 3) % 146_097) | 3;
  const dayOfYear = (quarters % 1461) / 4;
  // From March on, five months always have 153 days.
  const month = (5 * dayOfYear + 2) / 153;
  const year = era * 400 + century * 100 + quarters / 1461 + ((month >= 10) as i64);
  let to = (year as u64) <= 9999 ? putDigits(start, year as u32, 4) : putInteger(start, year);
  to = putDigits(put(to, MINUS), ((month + 2) % 12) + 1, 2);
  return putDigits(put(to, MINUS), dayOfYear - (153 * month + 2) / 5 + 1, 2);
}
