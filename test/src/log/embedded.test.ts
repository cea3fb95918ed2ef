import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { openEmbeddedLog } from '@windrow/shared/log/embedded/embedded-log';
import { afterEach, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { logContract } from './contract.fixture.ts';
import { expectFailure, joinGroup, listeningLogger, readValues, record, SOON, silent } from './records.fixture.ts';

let folder: string;
let opened = [];

beforeEach(async () => {
  folder = await mkdtemp(join(tmpdir(), 'windrow-log-'));
  opened = [];
});
afterEach(async () => {
  for (const log of opened) await log.close();
  await rm(folder, { recursive: true });
});

async function open(options = {}) {
  const log = await openEmbeddedLog({ folder, ageMsMax: 1e12, bytesMax: 1e9, logger: silent, ...options });
  opened.push(log);
  await log.ensureTopic('t');
  return log;
}

async function fill(log, values) {
  for (const value of values) await log.append('t', 0, [record(value)]);
}

/** Writes a frame for each value, closes the log, and returns its segment files. */
async function written(values, options) {
  const log = await open(options);
  await joinGroup(log, 'g', 't');
  await fill(log, values);
  await log.close();
  const partition = join(folder, 'topics', 't', '0');
  return (await readdir(partition)).sort().map((name) => join(partition, name));
}

const flipped = (bytes, at) => bytes.map((byte, index) => (index === at ? byte ^ 0x80 : byte));
const bounds = async (log) => (await log.bounds('t'))[0];
const kilobytes = (count) => Array.from({ length: count }, (_, index) => String(index).padEnd(1000));
const SEGMENT_HEADER_BYTES = 28;
const FRAME_BYTES = 32 + 16 + 1;

describe('the contract', () => logContract(open));

test('keeps every topic name inside its folder, and apart from the others', async () => {
  const names = ['..', '../x', 'a/b', 'A', 'a', '%0041'];
  const log = await open();
  for (const name of names) {
    expect((await log.ensureTopic(name)).partitions).toBe(1);
    await log.append(name, 0, [record(name)]);
  }
  await log.close();
  const again = await open();
  for (const name of names) expect(await readValues(again, name)).toEqual([name]);
  expect((await readdir(folder)).sort()).toEqual(['lock', 'topics']);
});

describe('recovery', () => {
  test('removes a last write that was torn at any byte, with a warning', async () => {
    const [path] = await written(['a', 'b']);
    const whole = await readFile(path);
    for (let kept = whole.length - FRAME_BYTES + 1; kept < whole.length; kept++) {
      const cut = whole.subarray(0, kept);
      for (const torn of [cut, Buffer.concat([cut], whole.length)]) {
        await writeFile(path, torn);
        const { logger, lines } = listeningLogger();
        const log = await open({ logger });
        await fill(log, ['c']);
        expect(await readValues(log, 't')).toEqual(['a', 'c']);
        expect(lines).toMatchObject([{ level: 40, nextOffset: 1, msg: expect.stringMatching(/unfinished write/) }]);
        await log.close();
      }
    }
  });

  test('refuses damage to any byte before the last frame, and leaves the file alone', async () => {
    const [path] = await written(['a', 'b', 'c']);
    const whole = await readFile(path);
    for (let at = 0; at < whole.length - FRAME_BYTES; at++) {
      await writeFile(path, flipped(whole, at));
      await expect(open()).rejects.toThrow(at >= 8 && at < 12 ? /has log format/ : /\.segment is damaged/);
      expect(await readFile(path)).toEqual(flipped(whole, at));
    }
  });

  test('does not take a value that holds frames of another log for a later write', async () => {
    const [path] = await written(['a', 'b']);
    const frames = await readFile(path);
    await rm(join(folder, 'topics'), { recursive: true });
    await written([frames]);
    await writeFile(path, flipped(await readFile(path), SEGMENT_HEADER_BYTES));
    expect(await bounds(await open())).toEqual({ start: 0, end: 0 });
  });

  test('never reads past a damaged or missing older segment', async () => {
    const paths = await written(kilobytes(5), { bytesMax: 8000 });
    await writeFile(paths[0], flipped(await readFile(paths[0]), 500));
    await rm(paths[2]);
    const reader = (await open()).reader('t', 0);
    await expect(reader.read(0, 0)).rejects.toThrow(/is damaged: the frame at byte 28/);
    await expect(reader.read(2, 0)).rejects.toThrow(/ends at offset 2, but the next file starts at 3/);
  });

  test('refuses a manifest that is newer, broken or missing', async () => {
    await written(['a']);
    const path = join(folder, 'topics', 't', 'topic.json');
    await writeFile(path, '{"format":2}');
    await expect(open()).rejects.toThrow(/has log format 2, but .* only up to format 1. Upgrade Windrow/);
    await writeFile(path, '{"form');
    await expect(open()).rejects.toThrow(/topic.json is damaged: it is not JSON/);
    await rm(path);
    await expect(open()).rejects.toThrow(/topic.json is damaged: it is missing/);
  });
});

describe('limits', () => {
  test('alone rule a topic without a group', async () => {
    const log = await open({ bytesMax: 8000 });
    await fill(log, kilobytes(30));
    expect(await bounds(log)).toEqual({ start: 22, end: 30 });
    expect(await readValues(log, 't', 22)).toEqual(kilobytes(30).slice(22));
    await expectFailure(log.reader('t', 0).read(21, 0), 'offset_out_of_range', /starts at 22 and ends at 30/);
  });

  test('never remove what a group needs, and make appends wait for the slowest', async () => {
    await written(kilobytes(8), { bytesMax: 8000 });
    const log = await open({ bytesMax: 8000 });
    const [slow, fast] = [await joinGroup(log, 'g', 't'), await joinGroup(log, 'other', 't')];
    await fast.membership.commit([{ partition: 0, readOffset: 8, neededOffset: 8 }]);
    await slow.membership.commit([{ partition: 0, readOffset: 8, neededOffset: 0 }]);
    await expectFailure(fill(log, ['x']), 'busy', /not rolled up yet, over its limit of 8000/);
    expect(await bounds(log)).toEqual({ start: 0, end: 8 });
    await slow.membership.commit([{ partition: 0, readOffset: 8, neededOffset: 4 }]);
    await fill(log, ['x']);
    expect(await bounds(log)).toEqual({ start: 1, end: 9 });
  });

  test('go by the time of writing, and offsets outlive every record', async () => {
    let now = 0;
    const options = { ageMsMax: 1000, nowMs: () => now };
    let log = await open(options);
    await fill(log, ['a']);
    now = 600;
    await fill(log, ['b']);
    for (const [time, start] of [
      [1000, 0],
      [1001, 1],
      [1601, 2],
      [9000, 2],
    ]) {
      await log.close();
      now = time;
      log = await open(options);
      expect(await bounds(log)).toEqual({ start, end: 2 });
    }
    await fill(log, ['c']);
    expect(await readValues(log, 't', 2)).toEqual(['c']);
  });
});

describe.skipIf(process.platform === 'win32')('in another process', () => {
  function startWriter(bytesMax, fileBlocksMax = 'unlimited') {
    const script = fileURLToPath(new URL('embedded-writer.fixture.js', import.meta.url));
    const command = ['-c', 'ulimit -f "$0" && exec "$@"', fileBlocksMax, process.execPath, script, folder, bytesMax];
    const child = spawn('sh', command, { stdio: ['pipe', 'pipe', 'inherit'] });
    const lines = [];
    createInterface({ input: child.stdout }).on('line', (line) => lines.push(JSON.parse(line)));
    const closed = once(child, 'close');
    const kill = async () => {
      child.kill('SIGKILL');
      await closed;
    };
    onTestFinished(kill);
    return { pid: child.pid, lines, kill };
  }

  test('holds the folder until SIGKILL, which loses nothing that was acknowledged', async () => {
    for (const acknowledged of [10, 300, 1500]) {
      const writer = startWriter(8e6);
      await expect.poll(() => writer.lines.length, SOON).toBeGreaterThan(acknowledged);
      await expect(open()).rejects.toThrow(`is in use by process ${writer.pid} on`);
      await writer.kill();
      const log = await open();
      const { start, end } = await bounds(log);
      expect(end).toBeGreaterThan(writer.lines.at(-1));
      const numbers = (await readValues(log, 't', start)).map(Number);
      expect(numbers).toEqual(Array.from({ length: end - start }, (_, index) => start + index));
      expect(numbers.length).toBeGreaterThan(acknowledged);
      await log.close();
    }
  });

  test('stays sound when the disk takes only part of a write', async () => {
    const writer = startWriter(1e9, 200);
    await expect.poll(() => writer.lines.at(-1)?.failure, SOON).toBe('unavailable');
    await writer.kill();
    expect(writer.lines.pop()).toMatchObject({ message: expect.stringMatching(/free space/), ping: 'unavailable' });
    const { logger, lines } = listeningLogger();
    const values = await readValues(await open({ logger }), 't');
    expect(values.map((value) => value.trim())).toEqual([...writer.lines.map(String), 'after']);
    expect(lines).toEqual([]);
  });
});
