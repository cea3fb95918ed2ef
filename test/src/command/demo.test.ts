import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, workplace } from './windrow.fixture.ts';

test('the demo prints queries that work, keeps adding events and leaves nothing behind', async () => {
  const { folder, start, run } = workplace();
  const temporary = join(folder, 'temporary');
  mkdirSync(temporary);
  const demo = await start(['demo'], { env: { TMPDIR: temporary, TEMP: temporary } });
  await eventually(() => expect(demo.output.stdout).toContain('Ctrl-C'));

  const table = await run(/windrow\.js'? (.*)/.exec(demo.output.stdout)[1].split(' '));
  expect(table).toMatchObject({ code: 0, stdout: expect.stringMatching(/^checkout +\d{4} /m) });
  const { rows } = await (await fetch(/curl "(.*)"/.exec(demo.output.stdout)[1])).json();
  expect(rows.length).toBeGreaterThanOrEqual(5);

  const count = async () => (await (await fetch(`${demo.url}/v1/streams/requests/query`)).json()).rows[0].count;
  const history = await count();
  expect(history).toBeGreaterThan(70_000);
  await eventually(async () => expect(await count()).toBeGreaterThan(history));

  expect(readdirSync(temporary)).toHaveLength(1);
  expect(await demo.signal('SIGINT')).toMatchObject({ code: 0, stderr: '' });
  expect(readdirSync(temporary)).toEqual([]);
});
