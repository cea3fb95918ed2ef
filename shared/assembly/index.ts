// The scanner, in AssemblyScript for the sake of vector instructions. src/events/scanner.ts is its only caller.

import { readIsoTime } from './iso-time';
import { byteAt, EXACT_DIGITS_MAX, OPEN_OBJECT, readObject, skipSpace } from './json';
import {
  ASCII,
  BACKSLASHES,
  DOUBTFUL,
  ENDS,
  KINDS,
  POWERS_OF_TEN,
  QUOTES,
  SPACES,
  STARTS,
  TAIL_MASKS,
  TIME,
} from './layout';
import { forgetSteps, ROOT } from './steps';

export {
  CODES,
  DOUBTFUL,
  ENDS,
  INPUT,
  INPUT_BYTES,
  KINDS,
  NUMBERS,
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
