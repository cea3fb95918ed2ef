// The stored hash of a value's text. src/summaries/hash.ts defines it.

const TAIL_MASK: u32 = (1 << 18) - 1;
const RARE_TAILS: u32 = 32;

export function hashBytes(start: usize, end: usize): i32 {
  const hash = inline.always(murmur3(start, end, 0));
  if ((hash & TAIL_MASK) >= RARE_TAILS) return hash as i32;
  return ((hash & ~TAIL_MASK) | (1 + clz(murmur3(start, end, 1) | 2))) as i32;
}

function murmur3(start: usize, end: usize, seed: u32): u32 {
  let hash = seed;
  let at = start;
  for (; at + 4 <= end; at += 4) hash = rotl<u32>(hash ^ scramble(load<u32>(at)), 13) * 5 + 0xe6546b64;
  hash ^= scramble(load<u32>(at) & ((1 << (((end - at) as u32) << 3)) - 1)) ^ ((end - start) as u32);
  hash = (hash ^ (hash >> 16)) * 0x85ebca6b;
  hash = (hash ^ (hash >> 13)) * 0xc2b2ae35;
  return hash ^ (hash >> 16);
}

function scramble(word: u32): u32 {
  return rotl<u32>(word * 0xcc9e2d51, 15) * 0x1b873593;
}
