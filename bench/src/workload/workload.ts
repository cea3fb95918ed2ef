import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cachedFolder } from '@windrow/test/servers/cache';
import type { Totals } from '../totals.ts';
import { lines, type Shape } from './lines.ts';
import { expectedTotals, type Spread } from './requests.ts';

export interface Workload {
  /** NDJSON. */
  file: string;
  totals: Totals;
}

const NEWLINE = 0x0a;
const WRITE_CHARS = 1 << 20;

export function referenceWorkload(shape: Shape, events: number, spread?: Spread): Promise<Workload> {
  const sample = [...lines(shape, 1000, spread), JSON.stringify(expectedTotals(1000, spread))].join('');
  return cachedWorkload(`${shape}-${events}`, sample, () => ({
    texts: joined(lines(shape, events, spread)),
    totals: expectedTotals(events, spread),
  }));
}

/** The folder is named after `sample` too, so that a changed generator does not find the old one's file. */
export async function cachedWorkload(
  name: string,
  sample: string,
  make: () => { texts: Iterable<string>; totals: Totals },
): Promise<Workload> {
  const hash = createHash('sha256').update(sample).digest('hex').slice(0, 8);
  const folder = await cachedFolder(`workload-${name}-${hash}`, async (draft) => {
    const { texts, totals } = make();
    await writeFile(join(draft, 'events.ndjson'), texts);
    await writeFile(join(draft, 'totals.json'), JSON.stringify(totals));
  });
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
