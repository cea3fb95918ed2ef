import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, workplace } from '../command/windrow.fixture.ts';
import { clientOf, startService } from './pipeline.fixture.ts';

const SEGMENT = 'windrow-data/log/topics/windrow.requests/0/0000000000000000.segment';
const hasPrlimit = spawnSync('prlimit', ['--version']).status === 0;
const event = (latency, note = '') => ({ '@timestamp': '2026-01-01T00:00:00Z', service: 'cart', latency, note });

/** A limit on the size of its files is a full disk to one process, and needs no privileges. */
const limitFiles = ({ pid }, bytes) => execFileSync('prlimit', ['--pid', String(pid), `--fsize=${bytes}:`]);

test.skipIf(!hasPrlimit)('a full disk and a torn tail are told and counted, and lose nothing', async () => {
  const place = workplace();
  let serve = await startService(place, ['serve']);
  const url = () => serve.url;
  const { send, query, completeAnswer } = clientOf(place, url, url);
  const sum = async () => (await completeAnswer('requests', { select: ['sum:latency'] })).rows[0]['sum.latency'];
  await send('requests', [event(1)], { wait: true });

  // The log still has room for a small request, and the store for nothing.
  limitFiles(serve, statSync(join(place.folder, SEGMENT)).size + 600);
  await send('requests', [event(2)]);
  await eventually(async () =>
    expect(await serve.whyNotReady()).toMatch(/The disk of the store .* is full.*Free some/),
  );
  expect(serve.logLines()).toContainEqual(expect.objectContaining({ level: 'error', kind: 'store_blocked' }));
  expect(await serve.metric('windrow_rollup_faults_total', { kind: 'store_blocked' })).toBeGreaterThan(0);
  await query('requests');

  const large = [[event(4, 'x'.repeat(2000))], { key: 'large' }];
  await expect(send('requests', ...large)).rejects.toThrow(/503.*The disk of the log in .* is full/);
  expect(await serve.metric('windrow_log_faults_total', { kind: 'disk_full' })).toBeGreaterThan(0);

  limitFiles(serve, 'unlimited');
  await send('requests', ...large);
  await eventually(async () => expect(await serve.whyNotReady()).toBeNull());
  await send('requests', [], { wait: true });
  expect(await sum()).toBe(7);

  await serve.signal('SIGKILL');
  appendFileSync(join(place.folder, SEGMENT), 'half a frame');
  serve = await startService(place, ['serve']);
  expect(serve.logLines()).toContainEqual(
    expect.objectContaining({ droppedBytes: 12, msg: expect.stringMatching(/unfinished write.*never acknowledged/) }),
  );
  expect(await serve.metric('windrow_log_faults_total', { kind: 'torn_tail' })).toBe(1);
  expect(await sum()).toBe(7);
});
