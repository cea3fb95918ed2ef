import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { JsonWriter } from './json-writer.ts';
import { readPage } from './pack-page.ts';

const long = Buffer.from(Array.from({ length: 100_001 }, (_, at) => (at * 31) % 251)).toString('base64');
const hit = (fields) => ({ _index: 'é', fields, sort: [9, 1, 0, '0', 1, 'é'] });
const hits = [
  hit({ 'columns.series': ['AQ/+'], 'columns.s0': [''] }),
  hit({ 'columns.s10': ['Zg=='], 'columns.s1': [long] }),
  hit(undefined),
];
const page = { timed_out: false, hits: { hits } };

function inPieces(text) {
  const bytes = Buffer.from(text);
  return Readable.from(
    Array.from({ length: Math.ceil(bytes.length / 45) }, (_, at) => bytes.subarray(45 * at, 45 * at + 45)),
  );
}
const inBase64 = (_, value) => (value?.type === 'Buffer' ? Buffer.from(value.data).toString('base64') : value);

test.each([
  ['as a server writes it', JSON.stringify(page)],
  ['with spaces', JSON.stringify(page, null, 1)],
  ['with escapes', JSON.stringify(page).replaceAll('/', '\\/').replaceAll('=', '\\u003d')],
  ['with what looks like a column inside a text', JSON.stringify({ reason: '"columns.s0":["x"]', ...page })],
  ['without hits', '{"timed_out":true}'],
])('a page of packs %s reads as JSON.parse reads it', async (_, text) => {
  expect(JSON.parse(JSON.stringify(await readPage(inPieces(text), new JsonWriter()), inBase64))).toEqual(
    JSON.parse(text),
  );
});

test('a page that is cut off inside a column is refused', async () => {
  await expect(readPage(inPieces('{"hits":{"hits":[{"fields":{"columns.s0":["AQ'), new JsonWriter())).rejects.toThrow(
    /Unterminated string/,
  );
});
