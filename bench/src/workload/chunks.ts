import { closeSync, openSync, readSync } from 'node:fs';

const NEWLINE = 0x0a;

/** The file in runs of whole lines. They share one buffer, so each is valid only until the next is asked for. */
export function* chunksOf(file: string, chunkBytesMax: number): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(chunkBytesMax);
  const descriptor = openSync(file, 'r');
  try {
    for (let position = 0; ; ) {
      const read = readSync(descriptor, buffer, 0, chunkBytesMax, position);
      if (read === 0) return;
      const length = buffer.lastIndexOf(NEWLINE, read - 1) + 1;
      if (length === 0) throw new Error(`${file}: no line ends within ${chunkBytesMax} bytes of byte ${position}.`);
      yield buffer.subarray(0, length);
      position += length;
    }
  } finally {
    closeSync(descriptor);
  }
}
