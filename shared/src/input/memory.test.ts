import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

const READER = new URL('../../dist/input/read-input.js', import.meta.url).href;
const ROWS = 100_000;
const NOTE = 'x'.repeat(600);

/** Buffers lie outside the capped heap, so the script also reports the most that they held after a collection. */
const script = (start, row, end) => `
  import { readInput } from ${JSON.stringify(READER)};
  const [start, row, end] = ${JSON.stringify([start, row, end])};
  async function* chunks() {
    yield Buffer.from(start);
    for (let rows = 0; rows < ${ROWS}; rows += 100) yield Buffer.from(row.repeat(100));
    yield Buffer.from(end);
  }
  let [events, bufferBytesMax] = [0, 0];
  for await (const { lines } of readInput(chunks())) {
    events += lines.length;
    if (events < ${ROWS / 2}) continue;
    gc();
    bufferBytesMax = Math.max(bufferBytesMax, process.memoryUsage().arrayBuffers);
  }
  console.log(JSON.stringify({ events, bufferBytesMax }));`;

test.each([
  ['CSV', 'time,note\n', `2026-01-01,"${NOTE}"\n`, '2026-01-01,last'],
  ['a wrapped array', '{"features":[', `{"time":"2026-01-01","note":"${NOTE}"},`, '{}]}'],
])('60 MB of %s is read in a heap of 32 MB', async (_, ...parts) => {
  // Otherwise buffers are freed some time after a collection.
  const collector = ['--expose-gc', '--no-concurrent-array-buffer-sweeping'];
  const flags = ['--max-old-space-size=32', ...collector, '--input-type=module', '--eval', script(...parts)];
  const { events, bufferBytesMax } = JSON.parse((await promisify(execFile)(process.execPath, flags)).stdout);
  expect(events).toBe(ROWS + 1);
  expect(bufferBytesMax).toBeLessThan(40e6);
});
