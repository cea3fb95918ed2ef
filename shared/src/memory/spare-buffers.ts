/** V8 frees smaller ones about as fast as they could be kept. */
const KEPT_BYTES_MIN = 2048;

/** By size. They are held weakly, so a process that has gone quiet gives them up at its next full collection. */
const spare = new Map<number, WeakRef<ArrayBuffer>[]>();

/**
 * Memory that may have been used before, and is not cleared. A buffer that has lived for a while is freed only by a full
 * collection, so without this a busy worker would hold several times what it uses. Ask for few different sizes.
 */
export function takeBuffer(bytes: number): ArrayBuffer {
  for (const ofSize = spare.get(bytes); ofSize !== undefined && ofSize.length > 0; ) {
    const buffer = ofSize.pop()!.deref();
    if (buffer !== undefined) return buffer;
  }
  return new ArrayBuffer(bytes);
}

/** The array must span its buffer, and nothing may use that afterwards. */
export function giveBack(array: ArrayBufferView<ArrayBuffer>): void {
  if (array.byteLength < KEPT_BYTES_MIN) return;
  const ofSize = spare.get(array.byteLength) ?? [];
  spare.set(array.byteLength, ofSize);
  ofSize.push(new WeakRef(array.buffer));
}

/** A buffer of twice the size that starts with the array's bytes. The array is given back. */
export function enlarged(array: ArrayBufferView<ArrayBuffer>): ArrayBuffer {
  const larger = takeBuffer(2 * array.byteLength);
  new Uint8Array(larger).set(new Uint8Array(array.buffer));
  giveBack(array);
  return larger;
}
