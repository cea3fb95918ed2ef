import { expect, test } from 'vitest';
import { expectFailure, SETTINGS, workplace } from './windrow.fixture.ts';

test('windrow query takes SQL, and a stream called show', async () => {
  const { start, run } = workplace(SETTINGS.replace('requests', 'show'));
  const { url } = await start(['serve']);
  const events = [{ '@timestamp': '2026-03-30T02:00:00Z', service: 'a\x1b[2J', latency: 10 }];
  await fetch(`${url}/v1/streams/show/events?wait=true`, { method: 'POST', body: JSON.stringify(events) });
  const query = (...args) => run(['query', ...args, '--url', url]);

  const [table, csv, stream, mistake, flag] = await Promise.all([
    query('SELECT service, SUM(latency) AS total FROM show GROUP BY 1'),
    query('SELECT "@timestamp"::date AS day FROM show GROUP BY 1', '--time-zone', '-05:00', '--format', 'csv'),
    query('show', '--format', 'csv'),
    query("SELECT 1,\n'東\x1b', FROM show"),
    query('SHOW TABLES', '--limit', '1'),
  ]);
  expect(table.stdout).toMatch(/^service +total\n.*\na\\u001b\[2J +10\n$/);
  expect(csv.stdout).toBe('day\n2026-03-29T00:00:00.000-05:00\n');
  expect(stream.stdout).toBe('count\n1\n');
  expectFailure(mistake, 'line 2, column 7: a value is missing');
  expect(mistake.stderr).toContain(`\n  '東\\u001b', FROM show\n${' '.repeat(14)}^\n`);
  expectFailure(flag, '--limit does not go with SQL');
});
