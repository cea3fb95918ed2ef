import { mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Input } from '../load/input.ts';

const READ_BYTES = 256 * 1024;

/** An input that can be opened again. Of a pipe, what has been read so far is kept in a file without a name. */
export function replayable(input: Input): Input {
  if (input.sizeBytes !== undefined) return input;
  const folder = mkdtempSync(join(tmpdir(), 'windrow-input-'));
  const file = openSync(join(folder, 'input'), 'w+');
  rmSync(folder, { recursive: true });

  const source = input.open()[Symbol.asyncIterator]();
  let keptBytes = 0;
  let isDone = false;
  // An abandoned reader may still be reading ahead, so all readers share one request.
  let pulling: Promise<void> | undefined;
  const pull = async (): Promise<void> => {
    const { done, value } = await source.next();
    if (done) isDone = true;
    else {
      writeFileSync(file, value);
      keptBytes += value.length;
    }
    pulling = undefined;
  };

  return {
    ...input,
    async *open() {
      for (let at = 0; at < keptBytes || !isDone; ) {
        if (at < keptBytes) {
          const chunk = Buffer.allocUnsafe(Math.min(READ_BYTES, keptBytes - at));
          const bytes = readSync(file, chunk, 0, chunk.length, at);
          at += bytes;
          yield chunk.subarray(0, bytes);
        } else {
          pulling ??= pull();
          await pulling;
        }
      }
    },
  };
}
