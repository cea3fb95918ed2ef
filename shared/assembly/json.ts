// Checks JSON and notes where the wanted values lie. Each function takes an address and returns the one after what it
// read, or 0 to decline. Nothing checks a bound: a newline follows every line, and ends every loop.

import {
  BACKSLASH,
  CLOSE_LIST,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  DOT,
  LETTER_E,
  MINUS,
  NINE,
  OPEN_LIST,
  OPEN_OBJECT,
  PLUS,
  QUOTE,
  ZERO,
} from './characters';
import { parseNumber } from './host';
import {
  ABSENT,
  ASCII,
  BOOLEAN,
  byteAt,
  COMPOSITE,
  DECIMAL,
  DOUBTFUL,
  EXACT_DIGITS_MAX,
  INTEGER,
  KINDS,
  LINK,
  LONG_NUMBER,
  NULL,
  NUMBERS,
  POWERS_OF_TEN,
  SURE_BYTES_MAX,
  TEXT,
} from './layout';
import { noteToken, readPlainMembers, specialBytes } from './plain';
import { findStep, IGNORED_SCOPE, INNER, INNER_SCOPE, isAt, LENGTH, NEXT, SLOT, SURE } from './steps';

const DEPTH_MAX: i32 = 32;

// As little-endian words.
const NULL_WORD: u32 = 0x6c6c756e;
const TRUE_WORD: u32 = 0x65757274;
const FALS_WORD: u32 = 0x736c6166;

/** Of the value read last. */
let kind: i32 = ABSENT;

/** A newline is no space here: it ends the line. */
export function skipSpace(start: usize): usize {
  return byteAt(start) > 0x20 ? start : skipSomeSpace(start);
}

function skipSomeSpace(start: usize): usize {
  let position = start;
  for (let byte = byteAt(position); byte === 0x20 || byte === 0x09 || byte === 0x0d; ) byte = byteAt(++position);
  return position;
}

function readObject(start: usize, parent: usize, depth: i32): usize {
  return readRestOfObject(start, readPlainMembers(start, parent + INNER, parent), parent, depth);
}

/** Goes on from where `readPlainMembers` has just stopped, and hands back to it after each member. */
export function readRestOfObject(start: usize, from: usize, parent: usize, depth: i32): usize {
  let position = from;
  while (true) {
    const link = load<usize>(LINK);
    let step = load<usize>(link);
    if (!isAt(step, position) || byteAt(position + load<usize>(step, LENGTH)) <= 0x20) {
      const isFirst = position === start;
      const next = skipSpace(position + (isFirst as usize));
      if (byteAt(next) === CLOSE_OBJECT) return next + 1;
      if (!isFirst && byteAt(next) !== COMMA) return 0;
      step = readKey(position, next + (!isFirst as usize), load<i32>(parent, INNER_SCOPE));
      if (step === 0) return 0;
      store<usize>(link, step);
    }
    const slot = load<i32>(step, SLOT);
    const valueStart = position + load<usize>(step, LENGTH);
    position = readValue(valueStart, step, slot, depth);
    if (position === 0) return 0;
    if (slot >= 0) {
      // A path that occurs twice is left to `JSON.parse`.
      if ((load<u8>(slot, KINDS) as i32) !== ABSENT) return 0;
      noteToken(slot, kind, valueStart, position);
      if (((load<i32>(step, SURE) >> kind) & 1) === 0 || position - valueStart > SURE_BYTES_MAX)
        store<i32>(DOUBTFUL, 1);
    }
    position = readPlainMembers(position, step + NEXT, parent);
  }
}

/** Reads a key that was not the predicted one, and returns its step. */
function readKey(stepStart: usize, position: usize, scope: i32): usize {
  const keyStart = skipSpace(position);
  const keyEnd = byteAt(keyStart) === QUOTE ? readString(keyStart, true) : 0;
  if (keyEnd === 0) return 0;
  const colon = skipSpace(keyEnd);
  return byteAt(colon) === COLON ? findStep(scope, stepStart, skipSpace(colon + 1), keyStart, keyEnd) : 0;
}

function readValue(start: usize, step: usize, slot: i32, depth: i32): usize {
  const first = byteAt(start);
  // A nested string may be part of a wanted value. The bytes of any other that is not wanted do not matter.
  if (first === QUOTE) return readString(start, slot >= 0 || depth > 0);
  return first <= NINE ? readNumber(start, slot) : readOther(start, step, depth);
}

function readString(start: usize, needsUtf8: bool): usize {
  kind = ASCII;
  let position = start + 1;
  while (true) {
    const marks = inline.always(specialBytes(position));
    if (marks === 0) {
      position += 16;
      continue;
    }
    position += ctz(marks) as usize;
    if (byteAt(position) === QUOTE) return position + 1;
    kind = TEXT;
    position = skipSpecial(position, needsUtf8);
    if (position === 0) return 0;
  }
}

/** Passes an escape, or a run of bytes beyond ASCII. */
function skipSpecial(start: usize, needsUtf8: bool): usize {
  let position = start;
  if (byteAt(position) >= 0x80 && !needsUtf8) {
    while (byteAt(position) >= 0x80) position++;
    return position;
  }
  if (byteAt(position) !== BACKSLASH) {
    do position = inline.always(skipCharacter(position));
    while (position !== 0 && byteAt(position) >= 0x80);
    return position;
  }
  const letter = byteAt(position + 1);
  if (letter !== 0x75) {
    // The quote, the backslash, and / b f n r t.
    const simple = i8x16(
      0x22,
      0x5c,
      0x2f,
      0x62,
      0x66,
      0x6e,
      0x72,
      0x74,
      0x74,
      0x74,
      0x74,
      0x74,
      0x74,
      0x74,
      0x74,
      0x74,
    );
    return v128.any_true(i8x16.eq(simple, i8x16.splat(letter as i8))) ? position + 2 : 0;
  }
  for (position += 2; position < start + 6; position++) {
    if (byteAt(position) - ZERO > 9 && (byteAt(position) | 0x20) - 0x61 > 5) return 0;
  }
  return position;
}

/** Passes a character of two to four bytes, if it is UTF-8: in its shortest form, no surrogate, and at most U+10FFFF. */
function skipCharacter(start: usize): usize {
  const word = bswap<u32>(load<u32>(start));
  const head = word >> 16;
  if ((head & 0xe0c0) === 0xc080) return head >= 0xc280 ? start + 2 : 0;
  if (((word >> 8) & 0xf0c0c0) === 0xe08080) return head >= 0xe0a0 && (head < 0xeda0 || head >= 0xee80) ? start + 3 : 0;
  return (word & 0xc0c0c0) === 0x808080 && head >= 0xf090 && head < 0xf490 ? start + 4 : 0;
}

function readNumber(start: usize, slot: i32): usize {
  const negative = byteAt(start) === MINUS;
  const digitsStart = start + (negative as usize);
  let position = digitsStart;
  let mantissa: i64 = 0;
  let digit = byteAt(position) - ZERO;
  for (; digit <= 9; digit = byteAt(++position) - ZERO) mantissa = mantissa * 10 + (digit as i64);
  let digits = position - digitsStart;
  if (digits === 0 || (byteAt(digitsStart) === ZERO && digits > 1)) return 0;

  let value = mantissa as f64;
  kind = negative && mantissa === 0 ? DECIMAL : INTEGER;
  if (byteAt(position) === DOT) {
    const decimalsStart = ++position;
    for (digit = byteAt(position) - ZERO; digit <= 9; digit = byteAt(++position) - ZERO) {
      mantissa = mantissa * 10 + (digit as i64);
    }
    const decimals = position - decimalsStart;
    if (decimals === 0) return 0;
    digits += decimals;
    // With few enough digits both operands are exact, so the one division rounds correctly.
    value = (mantissa as f64) / load<f64>(min(decimals, EXACT_DIGITS_MAX) << 3, POWERS_OF_TEN);
    kind = DECIMAL;
  }
  if (digits > EXACT_DIGITS_MAX || (byteAt(position) | 0x20) === LETTER_E) return readLongNumber(start, position, slot);
  if (slot >= 0) store<f64>(slot << 3, negative ? -value : value, NUMBERS);
  return position;
}

function readLongNumber(start: usize, mantissaEnd: usize, slot: i32): usize {
  let position = mantissaEnd;
  if ((byteAt(position) | 0x20) === LETTER_E) {
    position++;
    if (byteAt(position) === PLUS || byteAt(position) === MINUS) position++;
    const exponentStart = position;
    while (byteAt(position) - ZERO <= 9) position++;
    if (position === exponentStart) return 0;
  }
  kind = LONG_NUMBER;
  if (slot >= 0) store<f64>(slot << 3, parseNumber(start, position), NUMBERS);
  return position;
}

/** Reads any value but a string or a number. */
function readOther(start: usize, step: usize, depth: i32): usize {
  const first = byteAt(start);
  if (first === OPEN_OBJECT || first === OPEN_LIST) {
    if (depth >= DEPTH_MAX) return 0;
    const end = first === OPEN_OBJECT ? readObject(start, step, depth + 1) : readList(start, step, depth + 1);
    kind = COMPOSITE;
    return end;
  }
  const word = load<u32>(start);
  kind = word === NULL_WORD ? NULL : BOOLEAN;
  if (word === NULL_WORD || word === TRUE_WORD) return start + 4;
  return word === FALS_WORD && byteAt(start + 4) === LETTER_E ? start + 5 : 0;
}

function readList(start: usize, step: usize, depth: i32): usize {
  // A path that leads through a list is left to `JSON.parse`.
  if (load<i32>(step, INNER_SCOPE) !== IGNORED_SCOPE) return 0;
  let position = skipSpace(start + 1);
  if (byteAt(position) === CLOSE_LIST) return position + 1;
  while (true) {
    position = readValue(position, step, -1, depth);
    if (position === 0) return 0;
    position = skipSpace(position);
    if (byteAt(position) === CLOSE_LIST) return position + 1;
    if (byteAt(position) !== COMMA) return 0;
    position = skipSpace(position + 1);
  }
}
