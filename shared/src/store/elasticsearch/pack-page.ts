import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { JsonWriter } from './json-writer.ts';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPENING = /^"columns\.\w+":\["/;
const OPENING_BYTES_MAX = 64;
/** Short enough for a string that dies young. */
const SLICE_BYTES = 2 ** 16;

/** Its bytes; or its base64, if the reply spells that in an unusual way. */
export type Column = Buffer | string;

/**
 * Reads a reply with packs into `memory`, and decodes their columns where they lie. To make a string of it and parse that
 * would take longer than it takes to merge them.
 */
export async function readPage(body: Readable, memory: JsonWriter): Promise<unknown> {
  memory.length = 0;
  await finished(body.on('data', (chunk: Buffer) => memory.append(chunk)));
  return parsePage(memory.bytes());
}

function parsePage(bytes: Buffer): unknown {
  const columns: Buffer[] = [];
  let rest = '';
  let from = 0;
  for (let at = bytes.indexOf('"columns.'); at >= 0; at = bytes.indexOf('"columns.', Math.max(from, at + 1))) {
    const opening = OPENING.exec(bytes.toString('latin1', at, at + OPENING_BYTES_MAX));
    if (opening === null) continue;
    const start = at + opening[0].length;
    const end = bytes.indexOf(QUOTE, start);
    const column = end < 0 ? null : fromBase64(bytes.subarray(start, end));
    if (column === null) continue;
    rest += bytes.toString('utf8', from, start - 1) + (columns.push(column) - 1);
    from = end + 1;
  }
  const page = JSON.parse(rest + bytes.toString('utf8', from));
  for (const { fields = {} } of (page?.hits?.hits ?? []) as { fields?: Record<string, unknown[]> }[]) {
    for (const values of Object.values(fields)) if (typeof values[0] === 'number') values[0] = columns[values[0]];
  }
  return page;
}

/** Overwrites the text with its bytes; `null` if it has an escape in it. */
function fromBase64(text: Buffer): Buffer | null {
  if (text.includes(BACKSLASH)) return null;
  let length = 0;
  for (let at = 0; at < text.length; at += SLICE_BYTES) {
    length += text.write(text.toString('latin1', at, at + SLICE_BYTES), length, 'base64');
  }
  return text.subarray(0, length);
}
