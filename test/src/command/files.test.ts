import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { eventually, workplace } from './windrow.fixture.ts';

const SETTINGS = `
streams:
  sales:
    time: { field: day, clock: at, zone: Europe/Berlin }
    rollups:
      main: { measures: [n], tiers: [1h] }
`;
/** 600 events, one a minute from 10:00 local time. */
const ROWS = `SELECT DATE '2024-07-01' AS day, TIME '10:00' + to_minutes(range) AS at, range AS n FROM range(600)`;

test('Parquet and zstd, with a date and a clock apart, count alike when loaded and when posted', async () => {
  const { folder, start, run } = workplace(SETTINGS);
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  const names = ['a.parquet', 'b.csv.zst'];
  for (const name of names) await connection.run(`COPY (${ROWS}) TO '${join(folder, name)}'`);
  connection.closeSync();
  instance.closeSync();

  const { url } = await start(['serve']);
  expect(await run(['load', 'sales', ...names, '--url', url])).toMatchObject({ code: 0 });
  for (const name of names) {
    const body = readFileSync(join(folder, name));
    const reply = await fetch(`${url}/v1/streams/sales/events?wait=true`, { method: 'POST', body });
    expect(await reply.json()).toMatchObject({ accepted: 600, rejected: 0 });
  }
  const query = `SELECT COUNT(*), SUM(n) FROM sales WHERE "day" >= '2024-07-01T08:00:00Z' AND "day" < '2024-07-01T09:00:00Z'`;
  const reply = await fetch(`${url}/_sql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query }),
  });
  expect(await reply.json()).toMatchObject({ rows: [[4 * 60, (4 * 59 * 60) / 2]] });
});

test.each(['SIGINT', 'SIGTERM'])('%s ends a command, and leaves no temporary copy of its input', async (name) => {
  const { folder, launch } = workplace(SETTINGS);
  const temporary = join(folder, 'temporary');
  mkdirSync(temporary);
  const input = new PassThrough();
  input.write('PAR1\x15'.padEnd(2 ** 17, '\0'));
  const command = launch(['check', '-'], { env: { TMPDIR: temporary }, input });
  await eventually(() => expect(readdirSync(temporary, { recursive: true })).toHaveLength(2));
  expect(await command.signal(name)).toEqual({ code: null, stdout: '', stderr: '' });
  expect(readdirSync(temporary)).toEqual([]);
});
