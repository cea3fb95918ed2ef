import fc from 'fast-check';
import { expect, test } from 'vitest';
import { asLines, isLineDelimited, JsonSplitter } from './json-splitter.ts';

const split = (text) => {
  const { bytes, lines } = asLines(Buffer.from(text));
  return bytes
    .toString()
    .split('\n')
    .slice(0, -1)
    .map((event, index) => [lines[index], event]);
};

test('any list or run of objects, cut into any chunks, gives its objects', () => {
  const objects = fc.array(fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 })), { maxLength: 5 });
  fc.assert(
    fc.property(objects, fc.nat(2), fc.boolean(), fc.integer({ min: 1, max: 40 }), (events, indent, asList, size) => {
      const print = (value) => JSON.stringify(value, null, indent);
      const text = Buffer.from(asList ? print(events) : events.map(print).join(''));
      const splitter = new JsonSplitter();
      const found = [];
      for (let at = 0; at < text.length; at += size) found.push(...splitter.push(text.subarray(at, at + size)));
      found.push(...splitter.end());
      expect(found.map((event) => JSON.stringify(JSON.parse(event.bytes)))).toEqual(
        events.map((event) => JSON.stringify(event)),
      );
      expect(found.some((event) => event.bytes.includes('\n'))).toBe(false);
    }),
    { seed: 5, numRuns: 1000 },
  );
});

test('events keep the line on which they start, and what is no object is passed on to be refused', () => {
  expect(split('[\n {"a":\n1},\n 7 , "x,]",\n{"b":2}\n]')).toEqual([
    [2, '{"a":\t1}'],
    [4, '7 '],
    [4, '"x,]"'],
    [5, '{"b":2}'],
  ]);
});

test('a list that was cut off ends in a broken event', () => {
  expect(split('[{"a":1},{"b"')).toEqual([
    [1, '{"a":1}'],
    [1, '{"b"'],
  ]);
  expect(split('[{"a":1},\n').at(-1)).toEqual([2, '[']);
});

test('an event that was cut off does not swallow those below it', () => {
  expect(split('[{"a":1,\n{"b":"x\n{"c":2}\n]').map(([line, event]) => [line, event.trim()])).toEqual([
    [1, '{"a":1,'],
    [2, '{"b":"x'],
    [3, '{"c":2}'],
  ]);
});

test.each([
  ['{"a":1}\n{"a":2}\n', true],
  ['{"a":1,\n{"a":2}\n', true],
  ['[INFO] started\n{"a":2}\n', true],
  ['{"a":1}', true],
  ['', true],
  ['{\r\n  "a": 1\r\n}', false],
  ['{"a": 1,\n "b": 2}', false],
  ['{"a": [\n  {"b": 2}\n]}', false],
  ['{"a": {"b": 1}\n, "c": 2}', false],
  ['\ufeff [{"a":1}]', false],
  ['[\n{"a":1}\n]', false],
])('%j has one event a line: %s', (text, expected) => expect(isLineDelimited(Buffer.from(text))).toBe(expected));
