import { Readable } from 'node:stream';
import { parse } from 'yaml';
import { infer } from './infer.ts';

export const T0 = Date.UTC(2024, 0, 1);

export const ndjson = (events) => events.map((event) => `${JSON.stringify(event)}\n`).join('');

/** Events with a time, `stepMs` apart. */
export function timed(length, fieldsOf, stepMs = 1000) {
  return ndjson(Array.from({ length }, (_, n) => ({ time: new Date(T0 + n * stepMs), ...fieldsOf(n) })));
}

/** `written` is the stream as the YAML has it. */
export async function inferFrom(text, flags = {}, ask = async () => undefined) {
  const bytes = Buffer.from(text);
  const input = { name: 'My Shop.2024.csv', sizeBytes: bytes.length, open: () => Readable.from([bytes]) };
  const inference = await infer(input, flags, ask);
  const written = parse(inference.text).streams[inference.stream];
  return { ...inference, written, main: written.rollups.main };
}
