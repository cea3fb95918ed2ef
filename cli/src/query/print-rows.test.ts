import { expect, test } from 'vitest';
import { formatCsv, formatJson, formatTable } from './print-rows.ts';

test('a table aligns wide characters and numbers, and tells null from text', () => {
  const rows = [
    { city: '東京', avg: 1234567.891234 },
    { city: null, avg: 0.000123456789 },
    { city: 'null', avg: null },
    { city: '', avg: 12 },
  ];
  expect(formatTable(rows).split('\n')).toEqual([
    'city            avg',
    '------  -----------',
    '東京    1234567.891',
    'null    0.000123457',
    '"null"         null',
    '""               12',
    '',
  ]);
});

test('a terminal is shown control characters', () => {
  const rows = [{ name: 'a\x1b[2J\n\x9b\u202eb' }];
  for (const text of [formatTable(rows), formatCsv(rows, true), formatJson(rows)]) {
    expect(text).toContain('a\\u001b[2J\\n\\u009b\\u202eb');
  }
  expect(JSON.parse(formatJson(rows))).toEqual(rows);
});

test('CSV keeps numbers whole and formulas as text', () => {
  const values = ['=1+1', ' @x', '-5', 'a;=b', 'say "hi",\nbye', '', null, false];
  const rows = values.map((value) => ({ value, sum: -0.123456789012 }));
  const cells = ["'=1+1", "' @x", "'-5", '"a;=b"', '"say ""hi"",\nbye"', '""', '', 'false'];
  expect(formatCsv(rows, false)).toBe(`value,sum\n${cells.map((cell) => `${cell},-0.123456789012\n`).join('')}`);
});

test('each part of an object has a column', () => {
  const rows = [
    { count: 0, box: null },
    { count: 2, box: { top_left: { lat: 1.5, lon: -2 } } },
  ];
  expect(formatCsv(rows, false)).toBe('count,box.top_left.lat,box.top_left.lon\n0,,\n2,1.5,-2\n');
});
