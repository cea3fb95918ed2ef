import { dtoa_buffered } from 'util/number';
import { put, putAscii, putNarrowed } from './texts';

export const MINUS: u8 = 0x2d;
export const POINT: u8 = 0x2e;
const ZEROS: u64 = 0x3030303030303030;
const EIGHT_DIGITS: u64 = 100_000_000;
/** A decimal of up to 15 digits is the only one of that length that gives its double. */
const SURE_BELOW: f64 = 1e15;
const QUICK_DECIMALS_MAX: usize = 8;
const WIDE_DIGITS: usize = memory.data(96);

/** The eight digits of a number below 10^8, a byte for each, with the first in the lowest. Each step halves every lane. */
function spread(value: u32): u64 {
  const high = value / 10_000;
  const fours = (high as u64) | (((value - high * 10_000) as u64) << 32);
  const hundreds = ((fours * 10_486) >> 20) & 0x0000007f0000007f;
  const twos = hundreds | ((fours - hundreds * 100) << 16);
  const tens = ((twos * 103) >> 10) & 0x000f000f000f000f;
  return tens | ((twos - tens * 10) << 8);
}

/** The last `count` digits of a number below 10^8, with leading zeros. */
export function putDigits(to: usize, value: u32, count: usize): usize {
  store<u64>(to, (inline.always(spread(value)) | ZEROS) >> (((8 - count) << 3) as u64));
  return to + count;
}

function putUnsigned(to: usize, value: u64): usize {
  if (value >= EIGHT_DIGITS) return putDigits(putUnsigned(to, value / EIGHT_DIGITS), (value % EIGHT_DIGITS) as u32, 8);
  const digits = inline.always(spread(value as u32));
  // The last digit stays, even if it is a zero.
  const zeroBits = ctz(digits | (1 << 56)) & 56;
  store<u64>(to, (digits | ZEROS) >> zeroBits);
  return to + 8 - ((zeroBits >> 3) as usize);
}

export function putInteger(to: usize, value: i64): usize {
  return value < 0 ? putUnsigned(put(to, MINUS), -value) : putUnsigned(to, value);
}

/**
 * With a point or an exponent, in digits that read back as the same double. NaN stands for no value. An infinity becomes
 * text, which is refused only where a number is needed.
 */
export function putDouble(to: usize, value: f64): usize {
  const size = abs(value);
  let scale: f64 = 10;
  for (let decimals: usize = 1; decimals <= QUICK_DECIMALS_MAX && size * scale < SURE_BELOW; decimals++, scale *= 10) {
    const scaled = nearest(size * scale);
    if (scaled / scale !== size) continue;
    const whole = floor(size);
    const point = putUnsigned(value < 0 ? put(to, MINUS) : to, whole as i64);
    return putDigits(put(point, POINT), (scaled - whole * scale) as i32, decimals);
  }
  if (size <= f64.MAX_VALUE) return putNarrowed(to, WIDE_DIGITS, dtoa_buffered<f64>(WIDE_DIGITS, value));
  return putAscii(to, value < 0 ? '"-Infinity"' : value > 0 ? '"Infinity"' : 'null');
}
