import { MINUS, POINT, putDouble } from './numbers';
import { BACKSLASH, put, QUOTE } from './texts';

const ZERO: u8 = 0x30;
const SMALL_A: u8 = 0x61;
const SMALL_I: u8 = 0x69;
const SMALL_N: u8 = 0x6e;

/** A letter in lower case. No other byte becomes a letter. */
function smallAt(at: usize): u8 {
  return load<u8>(at) | 0x20;
}

function isWithin(byte: u8, first: u8, count: u32): bool {
  return (byte as u32) - first < count;
}

/**
 * Of what DuckDB's `to_json` gives, which is not quite JSON. It has NaN, Inf and Infinity, in either case and with either
 * sign, and a wide decimal may begin with its point.
 */
export function putJson(start: usize, text: usize, length: usize): usize {
  const end = text + length;
  let to = start;
  let isInString = false;
  for (let from = text; from < end; from++) {
    const byte = load<u8>(from);
    if (!isInString) {
      const isInfinite = smallAt(from) === SMALL_I;
      if (isInfinite || (smallAt(from) === SMALL_N && smallAt(from + 1) === SMALL_A)) {
        const size = isInfinite ? f64.POSITIVE_INFINITY : f64.NaN;
        to = load<u8>(to - 1) === MINUS ? putDouble(to - 1, -size) : putDouble(to, size);
        while (from + 1 < end && isWithin(smallAt(from + 1), SMALL_A, 26)) from++;
        continue;
      }
      if (byte === POINT && !isWithin(load<u8>(to - 1), ZERO, 10)) to = put(to, ZERO);
    }
    to = put(to, byte);
    if (byte === QUOTE) isInString = !isInString;
    else if (byte === BACKSLASH) to = put(to, load<u8>(++from));
  }
  return to;
}
