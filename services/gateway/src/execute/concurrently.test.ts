import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { concurrently } from './concurrently.ts';

const { signal } = new AbortController();

test('runs every task, and no more at once than allowed', async () => {
  const runningAtStart = [];
  let running = 0;
  const task = async () => {
    runningAtStart.push(++running);
    await setImmediate();
    running--;
  };
  await concurrently(Array(7).fill(task), 3, signal);
  expect(runningAtStart).toHaveLength(7);
  expect(Math.max(...runningAtStart)).toBe(3);
});

test('the first failure stops the rest, and is the one reported', async () => {
  const seen = [];
  const tasks = [
    async (stop) => {
      await once(stop, 'abort');
      seen.push('aborted');
      throw new Error('second');
    },
    () => Promise.reject(new Error('first')),
    async () => seen.push('started'),
  ];
  await expect(concurrently(tasks, 2, signal)).rejects.toThrow('first');
  expect(seen).toEqual(['aborted']);
});
