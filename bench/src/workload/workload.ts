import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cachedFolder } from '@windrow/test/servers/cache';
import type { Totals } from '../totals.ts';
import { lines, type Shape } from './lines.ts';
import { expectedTotals } from './requests.ts';

export interface Workload {
  /** NDJSON. */
  file: string;
  totals: Totals;
}

const NEWLINE = 0x0a;
const WRITE_CHARS = 1 << 20;

export async function referenceWorkload(shape: Shape, events: number): Promise<Workload> {
  // Naming the folder after a sample means that a changed generator does not find the old one's file.
  const sample = createHash('sha256').update([...lines(shape, 1000)].join(''));
  const folder = await cachedFolder(
    `workload-${shape}-${events}-${sample.digest('hex').slice(0, 8)}`,
    async (draft) => {
      await writeFile(join(draft, 'events.ndjson'), joined(lines(shape, events)));
      await writeFile(join(draft, 'totals.json'), JSON.stringify(expectedTotals(events)));
    },
  );
  const totals: Totals = JSON.parse(await readFile(join(folder, 'totals.json'), 'utf8'));
  return { file: join(folder, 'events.ndjson'), totals };
}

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

function* joined(texts: Iterable<string>): Generator<string> {
  let pending = '';
  for (const text of texts) {
    pending += text;
    if (pending.length < WRITE_CHARS) continue;
    yield pending;
    pending = '';
  }
  yield pending;
}
