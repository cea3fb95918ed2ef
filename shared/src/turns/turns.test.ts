import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { printJson, printPrettyJson } from './print-json.ts';
import { sortInTurns } from './sort.ts';
import { meterTurns } from './turns.fixture.ts';
import { forEachInTurns, isTurnOver, mapInTurns, nextTurn, noteArrival } from './turns.ts';

const SEEDED = { seed: 20_260_101, numRuns: 20 };
const numbers = (length) => Array.from({ length }, (_, index) => index);

test('short work never waits for the event loop', async () => {
  const meter = await meterTurns(0.001);
  expect(await mapInTurns(numbers(100), (item) => meter.work() ?? item)).toEqual(numbers(100));
  expect(meter.rounds).toBe(0);
});

test('however many long pieces of work there are, a round of the event loop has one turn, and all get theirs', async () => {
  const meter = await meterTurns(0.01);
  const done = [0, 0, 0, 0];
  const all = done.map((_, job) => forEachInTurns(numbers(5000), () => meter.work() ?? done[job]++));
  await new Promise((resolve) => setImmediate(resolve));
  meter.longest = 0;
  await Promise.race(all);
  expect(Math.min(...done)).toBeGreaterThan(4500);
  expect(meter.longest).toBeLessThan(200);
  await Promise.all(all);
});

test('slow steps give way at once, and stop when they are no longer wanted', async () => {
  const meter = await meterTurns(5);
  const controller = new AbortController();
  setImmediate(() => controller.abort(new Error('gone')));
  await expect(forEachInTurns(numbers(100), () => meter.work(), controller.signal)).rejects.toThrow('gone');
  expect(meter.steps).toBeLessThanOrEqual(3);
});

test('work that begins in a later round has a turn of its own', async () => {
  const meter = await meterTurns(5);
  expect(isTurnOver()).toBe(false);
  meter.work();
  expect(isTurnOver()).toBe(true);
  await new Promise((resolve) => setImmediate(resolve));
  expect(isTurnOver()).toBe(false);
});

test('a turn that was waited for counts from then, so one slow step ends it', async () => {
  const meter = await meterTurns(5);
  await nextTurn();
  meter.work();
  expect(isTurnOver()).toBe(true);
});

test('slow turns leave rounds free while a request is new, and none before or after', async () => {
  const meter = await meterTurns(5);
  const rounds = [];
  await forEachInTurns(numbers(40), (step) => {
    meter.work();
    rounds.push(meter.rounds);
    if (step === 10) setImmediate(() => setImmediate(noteArrival));
  });
  const gaps = rounds.slice(1).map((round, at) => round - rounds[at]);
  expect(Math.max(...gaps.slice(0, 10), ...gaps.slice(-4))).toBe(1);
  expect(Math.max(...gaps)).toBeGreaterThan(1);
});

test('sorting gives what toSorted gives, ties included, a part at a time', async () => {
  const meter = await meterTurns(0.001);
  const compare = (a, b) => meter.work() ?? a.key - b.key;
  for (const keyOf of [(at) => at, (at) => -at, (at) => (at * 7919) % 101, () => 0]) {
    for (const length of [0, 1, 512, 513, 20_001]) {
      const items = numbers(length).map((at) => ({ key: keyOf(at), at }));
      const expected = items.toSorted((a, b) => a.key - b.key).map(({ at }) => at);
      expect((await sortInTurns(items, compare)).map(({ at }) => at).join()).toBe(expected.join());
    }
  }
  expect(meter.longest).toBeLessThan(12_000);
});

test('printing gives the bytes of JSON.stringify', async () => {
  const small = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom(undefined, new Date(0), Number.NaN, '😀\n'));
  const repeated = fc.tuple(fc.array(small, { minLength: 1, maxLength: 4 }), fc.constantFrom(0, 3, 4100, 9000));
  const list = repeated.map(([items, length]) => numbers(length).map((at) => items[at % items.length]));
  const keyed = list.map((items) => Object.fromEntries(items.map((item, at) => [at ? `"${at}` : '__proto__', item])));
  const part = fc.oneof(small, list, keyed);
  const value = fc.record({ a: part, b: fc.array(fc.oneof(part, fc.record({ c: part })), { maxLength: 3 }) });
  const property = fc.asyncProperty(value, async (each) => {
    expect(String(await printJson(each))).toBe(JSON.stringify(each));
    expect(String(await printPrettyJson(each))).toBe(`${JSON.stringify(each, null, 2)}\n`);
  });
  await fc.assert(property, SEEDED);
});

test('a large value is printed a part at a time, and once for all who ask meanwhile', async () => {
  const meter = await meterTurns(0.0001);
  const { stringify } = JSON;
  vi.spyOn(JSON, 'stringify').mockImplementation((...args) => {
    const text = stringify(...args);
    meter.work(text.length);
    return text;
  });
  const value = { outer: [{ rows: numbers(90_000).map((at) => ({ at })) }] };
  const [bytes, again] = await Promise.all([printJson(value), printJson(value)]);
  expect(again).toBe(bytes);
  expect(meter.steps).toBeLessThan(1.01 * bytes.length);
  expect(meter.longest).toBeLessThan(bytes.length / 5);
});
