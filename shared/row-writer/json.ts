import { MINUS, putDouble } from './numbers';
import { BACKSLASH, put, QUOTE } from './texts';

const CAPITAL_I: u8 = 0x49;
const CAPITAL_N: u8 = 0x4e;

/** Of what DuckDB's `to_json` gives, which has NaN, Infinity and -Infinity for numbers that JSON has not. */
export function putJson(start: usize, text: usize, length: usize): usize {
  const end = text + length;
  let to = start;
  let isInString = false;
  for (let from = text; from < end; from++) {
    const byte = load<u8>(from);
    if (!isInString && byte === CAPITAL_N) {
      to = putDouble(to, f64.NaN);
      from += 2;
    } else if (!isInString && byte === CAPITAL_I) {
      const isNegative = load<u8>(to - 1) === MINUS;
      to = isNegative ? putDouble(to - 1, f64.NEGATIVE_INFINITY) : putDouble(to, f64.POSITIVE_INFINITY);
      from += 7;
    } else {
      to = put(to, byte);
      if (byte === QUOTE) isInString = !isInString;
      else if (byte === BACKSLASH) to = put(to, load<u8>(++from));
    }
  }
  return to;
}
