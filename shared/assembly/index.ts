// The scanner, in AssemblyScript for the sake of vector instructions. src/events/scanner.ts is its only caller.

import { readIsoTime } from './iso-time';
import { byteAt, EXACT_DIGITS_MAX, OPEN_OBJECT, readObject, skipSpace } from './json';
import {
  ASCII,
  BACKSLASHES,
  DOUBTFUL,
  ENDS,
  INTEGER,
  KINDS,
  LONG_NUMBER,
  NULL,
  NUMBERS,
  POWERS_OF_TEN,
  QUOTES,
  RUN,
  RUN_BYTES,
  RUN_NEXT,
  RUN_SLOTS,
  SPACES,
  STARTS,
  TAIL_MASKS,
  TIME,
  TIME_IS_LOCAL,
} from './layout';
import { findSpelling } from './spellings';
import { forgetSteps, ROOT } from './steps';

export {
  CODES,
  DOUBTFUL,
  ENDS,
  INPUT,
  INPUT_BYTES,
  KINDS,
  NUMBERS,
  RUN,
  RUN_BYTES,
  RUN_NEXT,
  RUN_SLOTS,
  SLOTS_MAX,
  SPELLED_SLOTS,
  STARTS,
  SURE_KINDS,
  TIME,
  TIME_IS_LOCAL,
} from './layout';
export { addSpelling, findSpelling, forgetSpellings, setUpSpellings, spellingBytes } from './spellings';

const NEWLINE: u32 = 0x0a;

let slotCount: usize = 0;

/** Slot 0 is the time's. */
export function setUp(slots: i32): void {
  slotCount = slots as usize;
  memory.fill(TAIL_MASKS, 0xff, 16);
  memory.fill(QUOTES, 0x22, 16);
  memory.fill(BACKSLASHES, 0x5c, 16);
  memory.fill(SPACES, 0x20, 16);
  let power: f64 = 1;
  for (let exponent: usize = 0; exponent <= EXACT_DIGITS_MAX; exponent++, power *= 10) {
    store<f64>(exponent << 3, power, POWERS_OF_TEN);
  }
  forgetSteps();
}

/** Scans the line at `start`, which ends at a newline or at `end`. Returns the address of that end, or 0 to decline. */
export function scan(start: usize, end: usize): usize {
  for (let slot: usize = 0; slot < slotCount; slot += 16) v128.store(slot, i8x16.splat(0), KINDS);
  store<i32>(DOUBTFUL, 0);
  const beyond = load<u8>(end);
  store<u8>(end, NEWLINE);
  let position = skipSpace(start);
  position = byteAt(position) === OPEN_OBJECT ? readObject(position, ROOT, 0) : 0;
  if (position !== 0) position = skipSpace(position);
  const whole = position !== 0 && byteAt(position) === NEWLINE;
  store<u8>(end, beyond);
  if (!whole) return 0;

  const isText = (load<u8>(KINDS) as i32) === ASCII;
  store<f64>(TIME, isText ? readIsoTime(load<usize>(STARTS) + 1, load<usize>(ENDS) - 1) : NaN);
  return position;
}

/**
 * Scans whole lines from `start` for as long as each is a plain event: surely valid, of a spelling that `owner` knows,
 * and with a zoned ISO time from `fromMs` up to `toMs`. Returns how many numbers it wrote to `RUN`.
 */
export function scanRun(start: usize, end: usize, owner: i32, fromMs: f64, toMs: f64, numberSlots: usize): usize {
  const eventBytes = (numberSlots + 2) << 3;
  let position = start;
  let written: usize = 0;
  while (position < end && written + eventBytes <= (RUN_BYTES as usize)) {
    const lineEnd = inline.always(scan(position, end));
    const timeMs = load<f64>(TIME);
    if (lineEnd === 0 || load<u64>(TIME_IS_LOCAL) !== 0 || !(timeMs >= fromMs && timeMs < toMs)) break;
    const series = inline.always(findSpelling(owner));
    if (series < 0 || !copyNumbers(RUN + written + 16, numberSlots)) break;
    store<f64>(written, series as f64, RUN);
    store<f64>(written, timeMs, RUN + 8);
    written += eventBytes;
    position = lineEnd + 1;
  }
  store<usize>(RUN_NEXT, min(position, end));
  return written >> 3;
}

function copyNumbers(to: usize, count: usize): bool {
  for (let index: usize = 0; index < count; index++) {
    const slot = load<usize>(index << 2, RUN_SLOTS);
    const kind = load<u8>(slot, KINDS) as i32;
    if (kind > LONG_NUMBER || (kind > NULL && kind < INTEGER)) return false;
    store<f64>(to + (index << 3), kind <= NULL ? NaN : load<f64>(slot << 3, NUMBERS));
  }
  return true;
}
