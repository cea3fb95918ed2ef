import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readBatches } from './batches.ts';
import { readText } from './input.ts';

const BATCH_BYTES = 200;

/** What would be sent, as `[line of the file, text]`. An oversized event has no text. */
async function read(content, chunkBytes = 64) {
  const bytes = Buffer.from(content);
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunkBytes) chunks.push(bytes.subarray(at, at + chunkBytes));
  const text = readText({ name: 'file', sizeBytes: bytes.length, open: () => Readable.from(chunks) }, () => {});
  const sent = [];
  for await (const part of readBatches('file', text, BATCH_BYTES)) {
    if (part.body === undefined) sent.push([part.line]);
    const lines = part.body?.toString().split('\n') ?? [];
    sent.push(...lines.flatMap((line, index) => (line.trim() ? [[part.fileLine(index + 1), line]] : [])));
  }
  return sent.sort(([a], [b]) => a - b);
}

const parsed = (sent) => sent.map(([line, text]) => [line, JSON.parse(text)]);

const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  (text) => gzipSync(`\ufeff${text}`),
  (text) => Buffer.concat([gzipSync(text.slice(0, 1)), gzipSync(text.slice(1))]),
];
const LAYOUTS = [
  (events) => events.map((event) => JSON.stringify(event)).join('\n'),
  (events) => events.map((event) => `\n${JSON.stringify(event)}\n`).join(''),
  (events) => events.map((event) => JSON.stringify(event, null, 2)).join('\n'),
  (events) => JSON.stringify(events),
  (events) => JSON.stringify(events, null, 2),
];

test('every layout, encoding and chunking gives the same events, each with its line in the file', async () => {
  const events = fc.array(fc.record({ value: fc.string({ unit: 'binary', maxLength: 8 }) }), { maxLength: 40 });
  const chunkBytes = fc.integer({ min: 1, max: 300 });
  const forms = [fc.constantFrom(...LAYOUTS), fc.constantFrom(...ENCODINGS)];
  const property = fc.asyncProperty(events, chunkBytes, ...forms, async (events, chunkBytes, layout, encode) => {
    const text = layout(events);
    const lines = [...text.matchAll(/\{\s*"value"/g)].map(({ index }) => text.slice(0, index).split('\n').length);
    expect(parsed(await read(encode(text), chunkBytes))).toEqual(events.map((event, index) => [lines[index], event]));
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a broken first line costs only itself', async () => {
  expect(await read('"a":1}\n{"a":2}\n')).toEqual([
    [1, '"a":1}'],
    [2, '{"a":2}'],
  ]);
});

test.each([
  ['NDJSON', `{"a":1}\n{"a":"${'x'.repeat(1000)}"}\n{"a":3}`],
  ['an array', `[{"a":1},\n{"a":"${'x'.repeat(1000)}"},\n{"a":3}]`],
])('an oversized event in %s is named and left out', async (_layout, text) => {
  expect(await read(text)).toEqual([[1, '{"a":1}'], [2], [3, '{"a":3}']]);
});

test('the lines of a pipe are sent while it stays open', async () => {
  const pipe = new Readable({ read() {} });
  pipe.push('{"a":1}\n{"a":');
  for await (const { body } of readBatches('stdin', pipe, BATCH_BYTES)) {
    expect(body.toString()).toBe('{"a":1}\n');
    break;
  }
});

test.each([
  ['time,service\n2026-01-01,cart\n', 'file looks like CSV, which Windrow cannot load yet'],
  ['hello\nworld\n', 'file does not start with JSON events'],
  ['// exported\n[{"a": 1,\n"b": 2}, {}]', 'file does not start with JSON events'],
  ['time;service\r\n2026-01-01;cart\r\n', 'file looks like CSV'],
  ['PK\x03\x04\0\0', 'file is neither text nor gzip'],
  [gzipSync('{"a":1}\n'.repeat(100)).subarray(0, 30), 'Cannot read file: its gzip data is damaged or cut short'],
])('other content is refused as a whole: %#', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});
