// The inner loop: members whose key has been met before, and whose value is plain ASCII or a short number without a sign.
// It calls nothing, so that all its variables stay in registers. Whatever it stops at is left to json.ts.

import { COMMA, LETTER_E, QUOTE, SPACE } from './characters';
import {
  ABSENT,
  ASCII,
  BACKSLASHES,
  BY_HUNDRED,
  BY_TEN,
  BY_TEN_THOUSAND,
  byteAt,
  COLONS,
  DECIMAL,
  DOTS,
  ENDS,
  EXCLAMATIONS,
  INTEGER,
  KINDS,
  LINK,
  NINES,
  NUMBER_FORMS,
  NUMBERS,
  POWERS_OF_TEN,
  STARTS,
  SURE_BYTES_MAX,
  TWOS,
  ZERO_DIGITS,
} from './layout';
import { guessStep, INNER, INNER_SCOPE, isAt, LENGTH, NEXT, SLOT, SURE } from './steps';

// There is a form for each count of digits before the dot and each length, up to 15. These are its fields, by offset.
/** The shuffle that drops the dot and moves the digits to the end of a vector. */
const SHUFFLE: usize = NUMBER_FORMS;
const DIVISOR: usize = NUMBER_FORMS + 16;
const KIND: usize = NUMBER_FORMS + 24;
/** The least first byte: "1" forbids a leading zero, and 256 the whole form. */
const FIRST_MIN: usize = NUMBER_FORMS + 28;

/** Needs the powers of ten. */
export function setUpPlain(): void {
  memory.fill(TWOS, 2, 16);
  memory.fill(EXCLAMATIONS, 0x21, 16);
  memory.fill(BACKSLASHES, 0x5c, 16);
  memory.fill(ZERO_DIGITS, 0x30, 16);
  memory.fill(NINES, 9, 16);
  memory.fill(DOTS, 0x2e, 16);
  memory.fill(COLONS, 0x3a, 16);
  v128.store(BY_TEN, i16x8.splat((10 << 8) | 1));
  v128.store(BY_HUNDRED, i32x4.splat((1 << 16) | 100));
  v128.store(BY_TEN_THOUSAND, i32x4.splat((1 << 16) | 10_000));
  for (let whole: usize = 0; whole < 16; whole++) {
    for (let length = whole; length < 16; length++) setUpForm(whole, length);
  }
}

function setUpForm(whole: usize, length: usize): void {
  const form = formOf(whole, length);
  const decimals = length > whole ? length - whole - 1 : 0;
  const digits = whole + decimals;
  memory.fill(SHUFFLE + form, 0xff, 16);
  for (let digit: usize = 0; digit < digits; digit++) {
    store<u8>(form + 16 - digits + digit, digit < whole ? digit : digit + 1, SHUFFLE);
  }
  store<f64>(form, load<f64>(decimals << 3, POWERS_OF_TEN), DIVISOR);
  store<i32>(form, length > whole ? DECIMAL : INTEGER, KIND);
  // At fifteen bytes the number may go on.
  const isValid = whole > 0 && length !== whole + 1 && length < 15;
  store<u32>(form, isValid ? (whole > 1 ? 0x31 : 0x30) : 256, FIRST_MIN);
}

function formOf(whole: usize, length: usize): usize {
  return ((whole << 4) + length) << 5;
}

/** Reads on from the end of a value or from the `{`. Returns where it stopped, and leaves the next prediction in `LINK`. */
export function readPlainMembers(from: usize, firstLink: usize, parent: usize): usize {
  let position = from;
  let link = firstLink;
  while (true) {
    let step = load<usize>(link);
    if (!inline.always(isAt(step, position)) || byteAt(position + load<usize>(step, LENGTH)) === SPACE) {
      if (byteAt(position) !== COMMA && link !== parent + INNER) break;
      step = inline.always(guessStep(load<i32>(parent, INNER_SCOPE), position));
      if (step === 0) break;
      store<usize>(link, step);
    }
    const start = position + load<usize>(step, LENGTH);
    const end =
      byteAt(start) === QUOTE ? inline.always(readAscii(start, step)) : inline.always(readShortNumber(start, step));
    if (end === 0) break;
    position = end;
    link = step + NEXT;
  }
  store<usize>(LINK, link);
  return position;
}

function readAscii(start: usize, step: usize): usize {
  let position = start + 1;
  let marks = inline.always(specialBytes(position));
  while (marks === 0) {
    position += 16;
    if (position - start > SURE_BYTES_MAX - 16) return 0;
    marks = inline.always(specialBytes(position));
  }
  position += ctz(marks) as usize;
  if (byteAt(position) !== QUOTE) return 0;
  const slot = load<i32>(step, SLOT);
  if (slot < 0) return position + 1;
  if (!inline.always(takes(step, slot, ASCII))) return 0;
  inline.always(noteToken(slot, ASCII, start, position + 1));
  return position + 1;
}

/** A bit for each of sixteen bytes that is a quote, a backslash, a control character or beyond ASCII. */
export function specialBytes(position: usize): i32 {
  const bytes = v128.load(position);
  // Flipping one bit swaps the quote and the space. As signed bytes, those beyond ASCII are below both.
  const low = i8x16.lt_s(v128.xor(bytes, v128.load(TWOS)), v128.load(EXCLAMATIONS));
  return i8x16.bitmask(v128.or(low, i8x16.eq(bytes, v128.load(BACKSLASHES))));
}

/** No branch depends on the number's length or on its dot, since it would be mispredicted. */
function readShortNumber(start: usize, step: usize): usize {
  const bytes = v128.load(start);
  const digits = i8x16.sub(bytes, v128.load(ZERO_DIGITS));
  const others = ~i8x16.bitmask(i8x16.le_u(digits, v128.load(NINES))) | 0x8000;
  const dot = others & -others & i8x16.bitmask(i8x16.eq(bytes, v128.load(DOTS)));
  const length = ctz((others ^ dot) | 0x8000) as usize;
  const form = formOf(ctz(others) as usize, length);
  const end = start + length;
  if (byteAt(start) < load<u32>(form, FIRST_MIN) || (byteAt(end) | 0x20) === LETTER_E) return 0;
  const slot = load<i32>(step, SLOT);
  if (slot < 0) return end;
  const kind = load<i32>(form, KIND);
  if (!inline.always(takes(step, slot, kind))) return 0;
  inline.always(noteToken(slot, kind, start, end));

  // Neighbouring digits are added up in pairs, fours and eights.
  const pairs = i16x8.shr_u(i16x8.mul(i8x16.swizzle(digits, v128.load(form, SHUFFLE)), v128.load(BY_TEN)), 8);
  const fours = i32x4.dot_i16x8_s(pairs, v128.load(BY_HUNDRED));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), v128.load(BY_TEN_THOUSAND));
  const halves = f64x2.convert_low_i32x4_s(eights);
  const mantissa = f64x2.extract_lane(halves, 0) * 1e8 + f64x2.extract_lane(halves, 1);
  store<f64>(slot << 3, mantissa / load<f64>(form, DIVISOR), NUMBERS);
  return end;
}

function takes(step: usize, slot: i32, kind: i32): bool {
  return (load<i32>(step, SURE) & (1 << kind)) !== 0 && (load<u8>(slot, KINDS) as i32) === ABSENT;
}

export function noteToken(slot: i32, kind: i32, start: usize, end: usize): void {
  store<u8>(slot, kind, KINDS);
  store<usize>(slot << 2, start, STARTS);
  store<usize>(slot << 2, end, ENDS);
}
