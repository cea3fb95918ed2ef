// The scanner, in AssemblyScript for the sake of vector instructions. src/events/scanner.ts is its only caller.

import { NEWLINE, OPEN_OBJECT } from './characters';
import { hashBytes } from './hash';
import { readRestOfObject, skipSpace } from './json';
import {
  ASCII,
  byteAt,
  ENDS,
  EXACT_DIGITS_MAX,
  INTEGER,
  KINDS,
  LONG_NUMBER,
  NULL,
  NUMBERS,
  POWERS_OF_TEN,
  RUN,
  RUN_BYTES,
  RUN_COLUMNS,
  RUN_KEYS,
  RUN_KEYS_END,
  RUN_TIMES,
  STARTS,
  TAIL_MASKS,
  TIME,
  TIME_IS_LOCAL,
} from './layout';
import { readPlainMembers, setUpPlain } from './plain';
import { ENTRY_BYTES, findRunSpellings, spell } from './spellings';
import { forgetSteps, INNER, ROOT } from './steps';
import { readTime } from './time';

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
  RUN_COLUMNS,
  RUN_TIMES,
  SLOTS_MAX,
  SPELLED_SLOTS,
  STARTS,
  SURE_KINDS,
  TIME,
  TIME_IS_LOCAL,
  TIME_RULES,
} from './layout';
export { addSpelling, findSpelling, forgetSpellings, setUpSpellings, spellingBytes } from './spellings';

/** `}` and a newline, as a little-endian word. */
const EVENT_END: u32 = 0x0a7d;

let slotCount: usize = 0;
let columnBytes: usize = 0;

/** Slot 0 is the time's. */
export function setUp(slots: i32, runColumns: i32): void {
  slotCount = slots as usize;
  columnBytes = (runColumns as usize) << 3;
  memory.fill(TAIL_MASKS, 0xff, 16);
  let power: f64 = 1;
  for (let exponent: usize = 0; exponent <= EXACT_DIGITS_MAX; exponent++, power *= 10) {
    store<f64>(exponent << 3, power, POWERS_OF_TEN);
  }
  setUpPlain();
  forgetSteps();
}

/** Scans the line at `start`, which ends at a newline or at `end`. Returns the address of that end, or 0 to decline. */
export function scan(start: usize, end: usize): usize {
  const beyond = load<u8>(end);
  store<u8>(end, NEWLINE);
  const lineEnd = scanLine(start);
  store<u8>(end, beyond);
  if (lineEnd !== 0) store<f64>(TIME, readTime());
  return lineEnd;
}

/**
 * Scans whole lines from `start` for as long as each is a plain event: surely valid, with a time that needs no more
 * work and lies within `RUN_TIMES`. Writes them to `RUN`, with each line's end moved by `shift`, and returns how many
 * f64s they take. Unless `owner` is negative, each has the series that `findSpelling` would give.
 */
export function scanRun(start: usize, end: usize, owner: i32, shift: i32): usize {
  const beyond = load<u8>(end);
  store<u8>(end, NEWLINE);
  let written: usize = 0;
  let key = RUN_KEYS;
  for (let position = start; position < end && written + 16 + columnBytes <= (RUN_BYTES as usize); ) {
    position = inline.always(scanLine(position));
    if (position === 0) break;
    position = min(position + 1, end);
    const timeMs = inline.always(readTime());
    if (load<u64>(TIME_IS_LOCAL) !== 0 || !(timeMs >= load<f64>(RUN_TIMES) && timeMs < load<f64>(RUN_TIMES + 8))) break;
    store<i32>(written, (position as i32) + shift, RUN + 4);
    store<f64>(written, timeMs, RUN + 8);
    if (!inline.always(fillColumns(written))) break;
    if (owner >= 0) {
      if (key >= RUN_KEYS_END || !inline.always(spell(key, owner))) break;
      store<usize>(written, key, RUN);
      key += load<usize>(key, ENTRY_BYTES);
    }
    written += 16 + columnBytes;
  }
  if (owner >= 0) findRunSpellings(written, 16 + columnBytes);
  store<u8>(end, beyond);
  return written >> 3;
}

function scanLine(start: usize): usize {
  store<u64>(KINDS, 0);
  store<u64>(KINDS + 8, 0);
  for (let slot: usize = 16; slot < slotCount; slot += 8) store<u64>(slot, 0, KINDS);
  // Both flags.
  store<u64>(TIME_IS_LOCAL, 0);
  const open = byteAt(start) === OPEN_OBJECT ? start : skipSpace(start);
  if (byteAt(open) !== OPEN_OBJECT) return 0;
  let position = readPlainMembers(open, ROOT + INNER, ROOT);
  if ((load<u16>(position) as u32) === EVENT_END) return position + 1;
  position = readRestOfObject(open, position, ROOT, 0);
  if (position !== 0) position = skipSpace(position);
  return position !== 0 && byteAt(position) === NEWLINE ? position : 0;
}

function fillColumns(event: usize): bool {
  for (let at: usize = 0; at < columnBytes; at += 8) {
    const slot = load<usize>(at, RUN_COLUMNS);
    const hashedKinds = load<i32>(at, RUN_COLUMNS + 4);
    const kind = load<u8>(slot, KINDS) as i32;
    let value: f64 = NaN;
    if (hashedKinds === 0 && ((kind - INTEGER) as u32) <= ((LONG_NUMBER - INTEGER) as u32))
      value = load<f64>(slot << 3, NUMBERS);
    else if ((hashedKinds >> kind) & 1) {
      const quote = (kind === ASCII) as usize;
      value = hashBytes(load<usize>(slot << 2, STARTS) + quote, load<usize>(slot << 2, ENDS) - quote) as f64;
    } else if (kind > NULL) return false;
    store<f64>(event + at, value, RUN + 16);
  }
  return true;
}
