import { expect, test } from 'vitest';
import { parsePage } from './packs.ts';

const hit = (fields) => ({ _index: 'i', fields, sort: [9, 1, 0, '0', 1, 'i'] });
const hits = [
  hit({ 'columns.series': ['AQ/+'], 'columns.s0': [''] }),
  hit({ 'columns.s10': ['Zg=='] }),
  hit(undefined),
];
const page = { timed_out: false, hits: { hits } };

test.each([
  ['as a server writes it', JSON.stringify(page)],
  ['with spaces', JSON.stringify(page, null, 1)],
  ['with escapes', JSON.stringify(page).replaceAll('/', '\\/').replaceAll('=', '\\u003d')],
  ['with what looks like a column inside a text', JSON.stringify({ reason: '"columns.s0":["x"]', ...page })],
  ['without hits', '{"timed_out":true}'],
])('a page of packs %s reads as JSON.parse reads it', (_, text) => {
  expect(parsePage(text)).toEqual(JSON.parse(text));
});

test('a page that is cut off inside a column is refused', () => {
  expect(() => parsePage('{"hits":{"hits":[{"fields":{"columns.s0":["AQ')).toThrow(/Unterminated string/);
});
