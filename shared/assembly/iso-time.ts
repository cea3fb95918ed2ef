// The common spellings of ISO 8601. src/time/parse-time.ts defines the result, and reads all the others.

import { byteAt } from './json';
import { TIME_IS_LOCAL } from './layout';

const ZERO: u32 = 0x30;
const COLON: u32 = 0x3a;
const MINUS: u32 = 0x2d;
/** What `twoDigits` gives for anything else. It is out of range for every part of a time. */
const NOT_DIGITS: u32 = 10_000;

/** `2026-01-01T00:00`, as the last time had it. */
let minuteBytes: v128 = i8x16.splat(0);
let minuteMs: f64 = NaN;

/** Milliseconds of the text from `start` to `end`, or NaN. Without a zone it is read as UTC, and flagged as local. */
export function readIsoTime(start: usize, end: usize): f64 {
  if (end - start < 19 || byteAt(start + 16) !== COLON) return NaN;
  if (v128.any_true(v128.xor(v128.load(start), minuteBytes))) {
    minuteBytes = v128.load(start);
    minuteMs = readMinute(start);
  }
  const seconds = twoDigits(start + 17);
  if (seconds > 59) return NaN;
  let milliseconds = (seconds * 1000) as i32;

  let position = start + 19;
  if (byteAt(position) === 0x2e) {
    let fraction: u32 = 0;
    for (let digit = byteAt(++position) - ZERO; digit <= 9; digit = byteAt(++position) - ZERO) {
      if (position < start + 23) fraction = fraction * 10 + digit;
    }
    const digits = position - start - 20;
    if (digits === 0 || digits > 9) return NaN;
    milliseconds += (digits >= 3 ? fraction : fraction * (digits === 2 ? 10 : 100)) as i32;
  }

  const rest = end - position;
  const sign = byteAt(position);
  store<i32>(TIME_IS_LOCAL, (rest === 0) as i32);
  if (rest === 0 || (rest === 1 && sign === 0x5a)) return minuteMs + (milliseconds as f64);
  if ((sign !== 0x2b && sign !== MINUS) || (rest !== 5 && (rest !== 6 || byteAt(position + 3) !== COLON))) return NaN;
  const hours = twoDigits(position + 1);
  const minutes = twoDigits(end - 2);
  if (hours > 19 || minutes > 59) return NaN;
  const offsetMs = ((hours * 60 + minutes) * 60_000) as i32;
  return minuteMs + ((sign === MINUS ? milliseconds + offsetMs : milliseconds - offsetMs) as f64);
}

function readMinute(start: usize): f64 {
  const year = twoDigits(start) * 100 + twoDigits(start + 2);
  const month = twoDigits(start + 5);
  const day = twoDigits(start + 8);
  const hour = twoDigits(start + 11);
  const minute = twoDigits(start + 14);
  const between = byteAt(start + 10);
  if (byteAt(start + 4) !== MINUS || byteAt(start + 7) !== MINUS || byteAt(start + 13) !== COLON) return NaN;
  // The first and last years that events may have are left to the full parser, which checks the bounds.
  if ((between !== 0x54 && between !== 0x20) || year <= 1000 || year >= 8999) return NaN;
  if (month < 1 || month > 12 || day < 1 || hour > 23 || minute > 59) return NaN;
  const firstDay = daysBefore(year, month);
  if ((day as i32) > daysBefore(year, month + 1) - firstDay) return NaN;
  return ((firstDay + (day as i32) - 1) as f64) * 86_400_000 + (((hour * 60 + minute) * 60_000) as f64);
}

/** From 1970-01-01 to the first of a month, which may be the 13th. Years start in March here, so a leap day comes last. */
function daysBefore(year: u32, month: u32): i32 {
  const years = month <= 2 ? year - 1 : year;
  const months = month <= 2 ? month + 9 : month - 3;
  return ((years * 365 + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5) as i32) - 719_468;
}

function twoDigits(position: usize): u32 {
  const tens = byteAt(position) - ZERO;
  const ones = byteAt(position + 1) - ZERO;
  return tens <= 9 && ones <= 9 ? tens * 10 + ones : NOT_DIGITS;
}
