// A step is a key as some producer spells it: every byte from the end of one value (or from the `{`) up to the next
// value. Events mostly repeat the keys of the one before, so each step remembers which steps followed it.

import { resolveKey } from './host';
import { byteAt, COLONS, loadHead, mix, STEP_BUCKET_BITS, STEP_BUCKETS, STEPS, STEPS_END, SURE_KINDS } from './layout';

/** The scope of an event's own keys. The scope of a nested object is the slot of its path. */
const ROOT_SCOPE: i32 = -1;
/** The scope of objects that hold no wanted field. */
export const IGNORED_SCOPE: i32 = -2;

// The i32 fields of a step, by offset. Its bytes follow them.
/** The step that followed last time. */
export const NEXT: usize = 0;
export const LENGTH: usize = 4;
/** Where the value goes, which is negative if it is not wanted, and that slot's sure kinds. */
export const SLOT: usize = 8;
export const SURE: usize = 12;
/** The scope of the keys inside the value, and the first step there. */
export const INNER_SCOPE: usize = 16;
export const INNER: usize = 20;
const SCOPE: usize = 24;
const CHAIN: usize = 28;
const BYTES: usize = 32;

/** Stands before every event. It is never found in a line, so it is also the prediction of a step that has none. */
export const ROOT: usize = STEPS;
const FIRST: usize = ROOT + BYTES + 16;

let free: usize = FIRST;

export function forgetSteps(): void {
  memory.fill(STEP_BUCKETS, 0, FIRST - STEP_BUCKETS);
  store<i32>(ROOT, ROOT_SCOPE, INNER_SCOPE);
  store<usize>(ROOT, ROOT, INNER);
  store<i32>(ROOT, -1, LENGTH);
  free = FIRST;
}

/** No step holds a newline, so one that is found here ends within the line. */
export function isAt(step: usize, position: usize): bool {
  const length = load<usize>(step, LENGTH);
  if ((ctz(~i8x16.bitmask(i8x16.eq(v128.load(position), v128.load(step, BYTES)))) as usize) >= length) return true;
  if ((length as i32) <= 16) return false;
  let at: usize = 0;
  while (
    at < length &&
    !v128.any_true(v128.xor(loadHead(position + at, min(length - at, 16)), v128.load(step + at, BYTES)))
  )
    at += 16;
  return at >= length;
}

/** A quick try at a short step that has been met before, with at most a space after its colon. It may give 0 for one. */
export function guessStep(scope: i32, position: usize): usize {
  let length = (ctz(i8x16.bitmask(i8x16.eq(v128.load(position), v128.load(COLONS))) | 0x4000) as usize) + 1;
  length += (byteAt(position + length) === 0x20) as usize;
  const bytes = loadHead(position, length);
  const step = load<usize>(bucketOf(mix(scope as u64, bytes)));
  if (step === 0 || load<i32>(step, SCOPE) !== scope) return 0;
  return load<usize>(step, LENGTH) !== length || v128.any_true(v128.xor(bytes, v128.load(step, BYTES))) ? 0 : step;
}

function bucketOf(hash: u64): usize {
  return STEP_BUCKETS + 4 * ((hash >> (64 - STEP_BUCKET_BITS)) as usize);
}

/**
 * The step for the bytes from `start` to `end`, whose key is a valid string. When there is no room for a new one, all
 * are forgotten and this returns 0: the caller must then give up the line.
 */
export function findStep(scope: i32, start: usize, end: usize, keyStart: usize, keyEnd: usize): usize {
  const length = end - start;
  let hash = scope as u64;
  for (let at: usize = 0; at < length; at += 16) hash = mix(hash, loadHead(start + at, min(length - at, 16)));
  const bucket = bucketOf(hash);
  for (let step = load<usize>(bucket); step !== 0; step = load<usize>(step, CHAIN)) {
    if (load<i32>(step, SCOPE) === scope && load<usize>(step, LENGTH) === length && isAt(step, start)) return step;
  }

  const step = free;
  free += BYTES + ((length + 15) & ~15);
  if (free > STEPS_END) {
    forgetSteps();
    return 0;
  }
  const resolved = scope === IGNORED_SCOPE ? -2 : resolveKey(scope, keyStart, keyEnd);
  store<usize>(step, length, LENGTH);
  store<i32>(step, resolved >> 1, SLOT);
  store<i32>(step, resolved < 0 ? -1 : load<i32>((resolved >> 1) << 2, SURE_KINDS), SURE);
  store<i32>(step, resolved & 1 ? resolved >> 1 : IGNORED_SCOPE, INNER_SCOPE);
  store<usize>(step, ROOT, INNER);
  store<usize>(step, ROOT, NEXT);
  store<i32>(step, scope, SCOPE);
  store<usize>(step, load<usize>(bucket), CHAIN);
  for (let at: usize = 0; at < length; at += 16)
    v128.store(step + at, loadHead(start + at, min(length - at, 16)), BYTES);
  store<usize>(bucket, step);
  return step;
}
