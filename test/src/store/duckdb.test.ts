import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cp, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { openDuckDbStore } from '@windrow/shared/store/duckdb/duckdb-store';
import type { Store } from '@windrow/shared/store/store';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { storeContract } from './contract.fixture.ts';
import { documentOf, eventsIn, failure, MINUTE, newTable, put, scanOf, targetOf } from './samples.fixture.ts';

const folder = await mkdtemp(join(tmpdir(), 'windrow-duckdb-'));
const pathOf = (name) => join(folder, name, 'store.duckdb');
afterAll(() => rm(folder, { recursive: true }));

/** Runs SQL on the file in another process, which holds it until the returned function is called. */
async function holdElsewhere(path, sql) {
  const script = `
    const instance = await (await import('@duckdb/node-api')).DuckDBInstance.create(process.argv[1]);
    await (await instance.connect()).run(process.argv[2]);
    console.log('held');
    process.stdin.on('end', () => instance.closeSync()).resume();`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', script, path, sql], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  await once(child.stdout, 'data');
  return () => {
    child.stdin.end();
    return once(child, 'exit');
  };
}

describe('DuckDB', () => {
  let store: Store;
  beforeAll(async () => {
    store = await openDuckDbStore({ path: pathOf('contract') });
  });
  afterAll(() => store.close());

  storeContract(() => store);

  it('has every write in its files on return, without being closed', async () => {
    const table = newTable();
    const running = await openDuckDbStore({ path: pathOf('running') });
    await running.create(targetOf(table), [documentOf(['a'], { count: 3 })], []);
    const version = await running.ledger.write('key', { cut: 1 }, undefined);
    await cp(dirname(pathOf('running')), dirname(pathOf('crashed')), { recursive: true });
    await running.close();

    const recovered = await openDuckDbStore({ path: pathOf('crashed') });
    await recovered.create(targetOf(table), [documentOf(['a'], { count: 100 })], []);
    expect(await eventsIn(recovered, table)).toBe(3);
    expect(await recovered.ledger.read(['key'])).toEqual([{ value: { cut: 1 }, version }]);
    await recovered.close();
  });

  it('carries on after a write that failed', async () => {
    const table = newTable();
    const failing = store.create(targetOf(table), [documentOf(['a']), documentOf(['b'], { count: Number.NaN })], []);
    await expect(failing).rejects.toMatchObject(failure('unavailable', /store\.duckdb failed/));
    await put(store, targetOf(table), [documentOf(['c'], { count: 2 })]);
    expect(await eventsIn(store, table)).toBe(2);
  });

  it('refuses a file that is in use, and one of a later format', async () => {
    const path = pathOf('shared');
    const first = await openDuckDbStore({ path });
    await expect(openDuckDbStore({ path })).rejects.toMatchObject(failure('blocked', /in use by this process/));
    await first.close();

    const release = await holdElsewhere(path, 'UPDATE format SET version = 2');
    const refusal = await openDuckDbStore({ path }).catch((error) => error);
    await release();
    expect(refusal).toMatchObject(failure('blocked', /in use by another process.*--data/));
    await expect(openDuckDbStore({ path })).rejects.toMatchObject(failure('refused', /format 2.*Upgrade Windrow/));
  });

  it('works in memory, and on closing finishes writes and rejects reads', async () => {
    const memory = await openDuckDbStore({ path: ':memory:' });
    expect(await memory.describe()).toMatch(/^DuckDB \d+\.\d+/);
    const table = newTable();
    await put(
      memory,
      targetOf(table),
      Array.from({ length: 3000 }, (_, minute) => documentOf(['a'], { timeMs: minute * MINUTE })),
    );
    const pages = memory
      .groups(table, scanOf(table, { grid: { lengthMs: MINUTE, offsetMs: 0 } }))
      [Symbol.asyncIterator]();
    await pages.next();
    const [version] = await Promise.all([memory.ledger.write('key', 1, undefined), memory.close()]);
    expect(version).toBeDefined();
    await expect(pages.next()).rejects.toMatchObject(failure('unavailable', /has been closed/));
  });
});
