import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { serversAvailable } from '../servers/available.ts';
import { sharedElasticsearch, sharedKafka } from '../servers/shared.ts';
import { deadPort, eventually, expectFailure, SETTINGS, workplace } from './windrow.fixture.ts';

const event = () => `${JSON.stringify({ '@timestamp': new Date(), service: 'cart', latency: 5 })}\n`;

/** A request that the service has begun to handle, and whose body is still to come. */
async function requestInFlight(url) {
  const headers = { 'content-type': 'application/x-ndjson', expect: '100-continue' };
  const pending = request(`${url}/v1/streams/requests/events?wait=true`, { method: 'POST', headers });
  await once(
    pending.on('error', () => {}),
    'continue',
  );
  return pending;
}

test('serve has probes and metrics, and keeps its folder to itself', async () => {
  const { start, run } = workplace();
  const { url } = await start(['serve']);
  await eventually(async () => expect((await fetch(`${url}/readyz`)).status).toBe(200));
  expect((await fetch(`${url}/healthz`)).status).toBe(200);
  expect(await (await fetch(`${url}/metrics`)).text()).toContain('process_resident_memory_bytes');

  expectFailure(await run(['serve', '--port', '0']), /is in use by process \d+.*--data/);
  expect(await run(['check'])).toMatchObject({ code: 0, stdout: expect.stringContaining('embedded, in windrow-data') });
});

test('SIGTERM lets a waiting request finish, and its event is there after a restart', async () => {
  const { start, run } = workplace();
  const service = await start(['serve']);
  const pending = await requestInFlight(service.url);
  const exited = service.signal('SIGTERM');
  await eventually(() => expect(service.output.stdout).toContain('Stopping'));
  const [response] = await once(pending.end(event()), 'response');
  expect([response.statusCode, await json(response)]).toMatchObject([200, { accepted: 1 }]);
  expect(await exited).toMatchObject({ code: 0, stderr: '' });

  const { url } = await start(['serve']);
  expect((await run(['query', 'requests', '--format', 'csv', '--url', url])).stdout).toBe('count\n1\n');
});

test('a stop that hangs ends at its deadline', async () => {
  const service = await workplace().start(['serve'], { env: { WINDROW_STOP_TIMEOUT: '200ms' } });
  await requestInFlight(service.url);
  expect(await service.signal('SIGTERM')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('longer than 200ms'),
  });
});

test('a stop that hangs ends on a second signal', async () => {
  const service = await workplace().start(['serve']);
  await requestInFlight(service.url);
  await eventually(() => {
    service.signal('SIGINT');
    expect(service.output.stdout).toContain('A second signal');
  });
  expect((await service.exited).code).toBe(1);
});

test.each([
  [['ingest', '--elasticsearch', 'http://127.0.0.1:1'], 'windrow ingest needs --kafka, since'],
  [['rollup'], 'needs --kafka and --elasticsearch'],
  [['gateway'], 'needs --elasticsearch'],
  [['serve', '--threads', '2'], '--threads 2 needs --kafka and --elasticsearch, since'],
  [['serve', '--config', 'other.yaml'], 'other.yaml: there is no such file'],
  [['serve', '--data', 'windrow.yaml'], 'Cannot make the data folder windrow.yaml'],
  [['serve', '--port', 'eighty'], 'Use a whole number from 0 to 65535'],
  [['serve', '--kafka', 'broker'], 'Use HOST:PORT'],
  [['check', '--elasticsearch', 'localhost:9200'], '--elasticsearch is not a URL'],
])('%j is refused', async (args, message) => {
  expectFailure(await workplace().run(args), message);
});

test('a port in use is named', async () => {
  const port = await deadPort();
  expectFailure(await workplace().run(['serve', '--port', `${port}`]), `Port ${port} on 127.0.0.1 is in use`);
});

test('check reports each part, and creates nothing', async () => {
  const { folder, run, write } = workplace();
  const { code, stdout } = await run(['check'], { env: { WINDROW_KAFKA: '' } });
  expect(stdout).toMatch(/^ok +settings .*1 stream, 1 rollup\nok +log +embedded.*\nok +store +DuckDB \d.*\n$/);
  expect([code, readdirSync(folder)]).toEqual([0, ['windrow.yaml']]);

  const address = `127.0.0.1:${await deadPort()}`;
  const failed = await run(['check', '--kafka', address, '--elasticsearch', `http://user:secret@${address}`]);
  expect(failed.stdout).toMatch(/\nFAILED +log .*Kafka.*\nFAILED +store .*\n$/);
  expect(failed.stdout).not.toContain('secret');
  expect(failed.code).toBe(1);

  write('windrow.yaml', SETTINGS.replace('measures', 'mesures'));
  expectFailure(await run(['check']), 'windrow.yaml:5: streams.requests.rollups.main.mesures: unknown key');
});

describe.skipIf(!(await serversAvailable()))('on real servers', () => {
  test('check creates nothing, and three services share one environment', async () => {
    const [{ brokers }, { url }] = await Promise.all([sharedKafka(), sharedElasticsearch()]);
    const env = { WINDROW_KAFKA: brokers.join(','), WINDROW_ELASTICSEARCH: url };
    const prefix = `command-${crypto.randomUUID()}`;
    const { start, run, folder } = workplace(`prefix: ${prefix}${SETTINGS}`);
    expect(await run(['check'], { env })).toMatchObject({ code: 0, stdout: expect.stringContaining('Kafka at') });
    expect(await (await fetch(`${url}/*${prefix}*?expand_wildcards=all`)).json()).toEqual({});

    const services = await Promise.all(['ingest', 'rollup', 'gateway'].map((name) => start([name], { env })));
    const [ingest, , gateway] = services;
    expect(await run(['load', 'requests', '-', '--url', ingest.url], { input: event() })).toMatchObject({ code: 0 });
    const count = async () => (await run(['query', 'requests', '--format', 'csv', '--url', gateway.url])).stdout;
    expect(await count()).toBe('count\n1\n');
    const described = await (await fetch(`${gateway.url}/v1/streams/requests`)).json();
    expect(described.rollups[0].series).toEqual({ fullest: 1, limit: 100_000 });
    expect((await fetch(`${gateway.url}/ui`)).status).toBe(200);
    expectFailure(await run(['query', 'requests', '--url', ingest.url]), 'names the right Windrow service');

    // With the worker gone, the event can only come from the store.
    for (const service of services.slice(0, 2)) expect((await service.signal('SIGTERM')).code).toBe(0);
    expect(await count()).toBe('count\n1\n');
    expect(readdirSync(folder)).toEqual(['windrow.yaml']);
  });
});
