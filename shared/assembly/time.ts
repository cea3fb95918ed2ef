// Whole epochs, and the common spellings of ISO 8601. src/time/parse-time.ts defines the result, and reads all the others.

import { COLON, MINUS, ZERO } from './characters';
import {
  ASCII,
  byteAt,
  ENDS,
  INTEGER,
  KINDS,
  MINUTE_MS,
  MINUTE_TEXT,
  NUMBERS,
  STARTS,
  TIME_IS_LOCAL,
  TIME_RULES,
} from './layout';

/** What `twoDigits` gives for anything else. It is out of range for every part of a time. */
const NOT_DIGITS: u32 = 10_000;

/** `:00.000Z` as a little-endian word, and what lifts each byte's excess over it to its top bit. */
const ZERO_SECONDS: u64 = 0x5a3030302e30303a;
const EXCESS_LIFTS: u64 = 0x7f7676767f767a7f;

/** Milliseconds of the token in slot 0, or NaN. A time that needs its zone's rules is read as UTC, and flagged. */
export function readTime(): f64 {
  const kind = load<u8>(KINDS) as i32;
  if (kind !== ASCII) return kind === INTEGER ? inline.always(readEpoch(load<f64>(NUMBERS))) : NaN;
  const start = load<usize>(STARTS) + 1;
  const end = load<usize>(ENDS) - 1;
  // Most times are spelled as `toISOString` does, and are in the minute of the one before.
  const digits = load<u64>(start, 16) ^ ZERO_SECONDS;
  const misfits = ((digits + EXCESS_LIFTS) | digits) & 0x8080808080808080;
  if (end - start !== 24 || misfits !== 0 || !inline.always(isLastMinute(start))) return readIsoTime(start, end);
  const pairs = digits * 10 + (digits >> 8);
  const milliseconds = ((pairs >> 8) & 0xff) * 1000 + ((pairs >> 32) & 0xff) * 10 + (digits >> 48);
  return load<f64>(MINUTE_MS) + (milliseconds as i32 as f64);
}

function readEpoch(number: f64): f64 {
  if (number >= load<f64>(TIME_RULES) && number < load<f64>(TIME_RULES + 8)) return number;
  return number >= load<f64>(TIME_RULES + 16) && number < load<f64>(TIME_RULES + 24) ? number * 1000 : NaN;
}

function isLastMinute(start: usize): bool {
  return !v128.any_true(v128.xor(v128.load(start), v128.load(MINUTE_TEXT)));
}

function readIsoTime(start: usize, end: usize): f64 {
  if (end - start < 19 || byteAt(start + 16) !== COLON) return NaN;
  if (!isLastMinute(start)) {
    v128.store(MINUTE_TEXT, v128.load(start));
    store<f64>(MINUTE_MS, readMinute(start));
  }
  const minuteMs = load<f64>(MINUTE_MS);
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
  if (rest === 0) {
    const offsetMs = load<f64>(TIME_RULES + 32);
    const needsRules = Number.isNaN(offsetMs);
    store<i32>(TIME_IS_LOCAL, needsRules as i32);
    return minuteMs + (milliseconds as f64) - (needsRules ? 0 : offsetMs);
  }
  if (rest === 1 && sign === 0x5a) return minuteMs + (milliseconds as f64);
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
