import { setImmediate as round } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { onScanThread, onScanThreadByWeight } from './scan-threads.ts';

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

test('heavy scans leave a thread to the others, and are weighed only if they would have to wait', async () => {
  let release = () => {};
  const held = new Promise((resolve) => {
    release = resolve;
  });
  let weighed = 0;
  const isHeavy = async () => ++weighed > 0;
  const many = Array.from({ length: 10 }, () => onScanThreadByWeight(() => held, isHeavy));
  await round();
  const [run, isNot] = [async () => 'through', async () => false];
  expect([await onScanThread(run), await onScanThreadByWeight(run, isNot)]).toEqual(['through', 'through']);
  expect(weighed).toBe(10 - (onScanThread.concurrency - 1));
  release();
  await Promise.all(many);
});
