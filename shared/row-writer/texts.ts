export const QUOTE: u8 = 0x22;
export const BACKSLASH: u8 = 0x5c;
const SPACE: u8 = 0x20;

export function put(to: usize, byte: u32): usize {
  store<u8>(to, byte);
  return to + 1;
}

export function copy(to: usize, from: usize, length: usize): usize {
  for (let done: usize = 0; done < length; done += 16) v128.store(to + done, v128.load(from + done));
  return to + length;
}

/** Of ASCII as AssemblyScript keeps it, in two bytes a character. */
export function putNarrowed(to: usize, from: usize, length: usize): usize {
  for (let done: usize = 0; done < length; done += 8) {
    const wide = v128.load(from + (done << 1));
    v128.store(to + done, i8x16.narrow_i16x8_u(wide, wide));
  }
  return to + length;
}

export function putAscii(to: usize, text: string): usize {
  return putNarrowed(to, changetype<usize>(text), text.length);
}

/** Of UTF-8, in quotes. An escape takes up to six bytes for one. */
export function putString(start: usize, text: usize, length: usize): usize {
  const end = text + length;
  let to = put(start, QUOTE);
  let from = text;
  while (from < end) {
    const bytes = v128.load(from);
    v128.store(to, bytes);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE)), i8x16.eq(bytes, i8x16.splat(BACKSLASH)));
    const plain = ctz(i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(SPACE)))) | 0x10000) as usize;
    if (plain >= end - from) return put(to + end - from, QUOTE);
    to += plain;
    from += plain;
    if (plain < 16) to = putEscape(to, load<u8>(from++));
  }
  return put(to, QUOTE);
}

function putEscape(to: usize, byte: u8): usize {
  if (byte >= SPACE) return put(put(to, BACKSLASH), byte);
  if (byte === 0x0a) return putAscii(to, '\\n');
  if (byte === 0x09) return putAscii(to, '\\t');
  if (byte === 0x0d) return putAscii(to, '\\r');
  return put(putAscii(to, byte < 16 ? '\\u000' : '\\u001'), '0123456789abcdef'.charCodeAt(byte & 15));
}
