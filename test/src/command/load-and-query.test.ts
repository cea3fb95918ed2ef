import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { deadPort, expectFailure, workplace } from './windrow.fixture.ts';

const event = (service, latency, time = '2026-01-01T00:00:00Z') => ({ '@timestamp': time, service, latency });
const ndjson = (events) => events.map((event) => `${JSON.stringify(event)}\n`).join('');

async function served() {
  const place = workplace();
  const { url } = await place.start(['serve']);
  const run = (args, input?) => place.run(args, { env: { WINDROW_URL: url }, input });
  const csv = async (...args) => (await run(['query', 'requests', '--format', 'csv', ...args])).stdout;
  return { url, run, csv, write: place.write };
}

test('files of every layout load, and refusals bear the lines of their files', async () => {
  const { run, csv, write } = await served();
  const many = Array.from({ length: 150_000 }, (_, index) => event('many', index === 140_000 ? 'slow' : 2));
  write('many.data', gzipSync(ndjson(many)));
  write('array.json', JSON.stringify([event('array', 3), event('array', 4, 'noon')], null, 2));
  write('object.json', JSON.stringify(event('object', 5), null, 2));
  write('empty.json', '');

  const files = ['many.data', 'array.json', 'object.json', 'empty.json', '-'];
  const { code, stdout, stderr } = await run(['load', 'requests', ...files], ndjson([event('stdin', 6)]));
  expect(stderr).toMatch(
    /^many\.data:140001: .*latency.*\narray\.json:7: bad_time: .*\nRefused: 1 bad_value, 1 bad_time\.\n.*replay.*\n$/,
  );
  expect(stdout).toMatch(/^Loaded 150,002 events into requests in .* s\. Refused 2 events\.\n$/);
  expect(code).toBe(1);
  expect(await csv('--by', 'service', '--select', 'count,sum:latency', '--order', 'service')).toBe(
    'service,count,sum.latency\narray,1,3\nmany,149999,299998\nobject,1,5\nstdin,1,6\n',
  );
});

test('a request whose reply is lost counts once', async () => {
  const { url, run, csv } = await served();
  let requests = 0;
  const proxy = createServer(async (request, response) => {
    if (request.method === 'GET') return response.end(await (await fetch(url + request.url)).text());
    const { 'content-type': type, 'idempotency-key': key } = request.headers;
    const headers = { 'content-type': type, ...(key && { 'idempotency-key': key }) };
    const reply = await fetch(url + request.url, { method: 'POST', headers, body: await buffer(request) });
    if (++requests <= 2) response.destroy();
    else response.writeHead(reply.status).end(await reply.text());
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());

  const args = ['load', 'requests', '-', '--url', `http://127.0.0.1:${proxy.address().port}`];
  expect(await run(args, ndjson([event('a', 1)]))).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('Retrying'),
  });
  expect(await csv()).toBe('count\n1\n');
});

test('every flag of query reaches the gateway', async () => {
  const { run, csv } = await served();
  const times = ['2025-12-30T12:00:00Z', '2026-01-01T03:00:00Z', '2026-01-01T04:00:00Z', '2026-01-01T06:00:00Z'];
  const events = times.flatMap((time) => [event('=cart', 1.5, time), event('search', 9, time)]);
  await run(['load', 'requests', '-'], ndjson(events));

  const range = ['--from', '2025-12-31', '--to', '2026-01-02', '--interval', '1d', '--time-zone', 'America/New_York'];
  const shape = [
    '--by',
    'service',
    '--select',
    'count',
    '--select',
    'avg:latency',
    '--order',
    '-count',
    '--limit',
    '1',
  ];
  expect(await csv(...range, ...shape, '--where', 'NOT service:search', '--tier', '1m', '--rollup', 'main')).toMatch(
    /^time,service,count,avg\.latency\n2025-12-31T.*,'=cart,2,1\.5\n$/,
  );

  const widened = await run(['query', 'requests', '--from', '2026-01-01T06:00:30Z']);
  expect(widened).toMatchObject({ code: 0, stdout: 'count\n-----\n    2\n', stderr: expect.stringMatching(/^Note: /) });
  expect(JSON.parse((await run(['query', 'requests', '--format', 'json'])).stdout).rows).toEqual([{ count: 8 }]);
  expect((await run(['query'])).stdout).toMatch(/^requests +main .*service +latency/m);
  expectFailure(await run(['query', 'requests', '--by', 'path']), '"path"');
});

test('a load that cannot go on says why, and what it has sent', async () => {
  const { run, csv, write } = await served();
  write('good.json', ndjson([event('a', 1)]));
  write('table.csv', 'when,what\n2026-01-01,a\n');
  expectFailure(await run(['load', 'requests', 'good.json', 'missing.json']), 'missing.json: there is no such file');
  expectFailure(await run(['load', 'request', 'good.json']), 'There is no stream "request"');
  expect(await csv()).toBe('count\n0\n');
  expectFailure(
    await run(['load', 'requests', 'good.json', 'table.csv']),
    /table.csv: .*names any of the stream's fields.*\n.*after 1 accepted event/,
  );
  expectFailure(await run(['query', '--url', `http://127.0.0.1:${await deadPort()}`]), /connection to .* was lost/);
});
