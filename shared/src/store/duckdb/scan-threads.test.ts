import { setImmediate as round } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { onScanThread, onScanThreadForMany } from './scan-threads.ts';

test('scans leave a thread of the pool free, and one that fails hands on its own', async () => {
  let [running, most] = [0, 0];
  const scan = async (index) => {
    most = Math.max(most, ++running);
    await round();
    running--;
    if (index % 2 === 0) throw new Error('failed');
  };
  const outcomes = await Promise.allSettled(Array.from({ length: 10 }, (_, index) => onScanThread(() => scan(index))));
  expect(outcomes.filter(({ status }) => status === 'fulfilled')).toHaveLength(5);
  expect(most).toBe((Number(process.env.UV_THREADPOOL_SIZE) || 4) - 1);
});

test('scans of many rows leave a thread to the others', async () => {
  let release = () => {};
  const held = new Promise((resolve) => {
    release = resolve;
  });
  const many = Array.from({ length: 10 }, () => onScanThreadForMany(() => held));
  await round();
  expect(await onScanThread(async () => 'through')).toBe('through');
  release();
  await Promise.all(many);
});
