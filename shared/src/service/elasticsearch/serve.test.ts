import { gzipSync } from 'node:zlib';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { parseSettings } from '../../definition/load.ts';
import { StoreError } from '../../store/store.ts';
import { createServer } from '../server.ts';
import { serveElasticsearch } from './serve.ts';

function serverWith(ready = async () => {}) {
  const settings = parseSettings('streams: { web: { rollups: { main: { dimensions: [a] } } } }', 'windrow.yaml', {});
  const basics = { metrics: new Registry(), logger: pino({ level: 'silent' }) };
  const context = { ...basics, settings, server: createServer({ ...basics, settings, ready }), nowMs: Date.now };
  const add = (name, answer) =>
    serveElasticsearch(context, [
      { name, needs: 'read', methods: ['GET', 'POST'], paths: [`/${name}`], parameters: [], answer },
    ]);
  add('_echo', ({ body }) => JSON.parse(body.toString() || '{}'));
  add('_warn', ({ body, warn }) => JSON.parse(body.toString()).map(warn));
  add('_fail', ({ body }) => {
    throw body.length > 0 ? new StoreError('unavailable', 'A shard failed.') : new Error('secret');
  });
  return context.server;
}

const server = serverWith();
const post = (url, payload?, headers = {}) => server.inject({ method: 'POST', url, payload, headers });

test.each(['GET', 'HEAD'])('%s / names the product', async (method) => {
  const reply = await server.inject({ method, url: '/' });
  expect([reply.statusCode, reply.headers['x-elastic-product']]).toEqual([200, 'Elasticsearch']);
});

test.each([
  ['*/*', 'application/json'],
  ['application/vnd.elasticsearch+json; compatible-with=8', 'application/vnd.elasticsearch+json;compatible-with=8'],
  ['application/vnd.elasticsearch+x-ndjson;compatible-with=9', 'application/vnd.elasticsearch+json;compatible-with=9'],
  ['application/yaml', 'application/yaml'],
])('%s is answered with %s', async (accept, type) => {
  expect((await post('/_echo', '{}', { accept, 'content-type': accept })).headers['content-type']).toBe(type);
});

test.each(['GET', 'POST'])('%s takes a body, plain or gzipped, up to a limit', async (method) => {
  const send = async (payload) => (await server.inject({ method, url: '/_echo/', payload })).json();
  expect([await send('{"a":1}'), await send(gzipSync('{"a":1}'))]).toEqual([{ a: 1 }, { a: 1 }]);
  for (const payload of [Buffer.alloc(2 ** 20 + 1), gzipSync(Buffer.alloc(2 ** 20 + 1))]) {
    expect(await send(payload)).toMatchObject({ status: 413, error: { reason: expect.stringMatching('have 1 MiB') } });
  }
});

test('replies are filtered, and printed as asked', async () => {
  const value = { no: 'yes', '2026-03-30': '2026-03-30', 1: [1e21, null, 'a\nb'] };
  expect((await post('/_echo?pretty&filter_path=no', value)).body).toBe('{\n  "no": "yes"\n}\n');
  const { body } = await post('/_echo?format=yaml', value);
  expect(body).toMatch(/^---\n/);
  for (const version of ['1.1', '1.2']) expect(parse(body, { version })).toEqual(value);
});

test('warnings are encoded, sent once and bounded', async () => {
  const warned = async (texts) => (await post('/_warn', texts)).headers.warning;
  expect(await warned(['"é"\r\n\\ 5%', '"é"\r\n\\ 5%'])).toEqual([
    `299 Elasticsearch-8.19.0-unknown "'%C3%A9'%0D%0A%5C 5%25"`,
  ]);
  const many = await warned(Array.from({ length: 100 }, (_, index) => `${index}\ud800${'✅'.repeat(1000)}`));
  expect(many.join().length).toBeLessThan(3500);
  expect(many.at(-1)).toContain('Further warnings were left out: 95.');
});

test.each([
  ['/_fail', 'store', 503, 'no_shard_available_action_exception', 'A shard failed.'],
  ['/_fail', '', 500, 'exception', 'Windrow failed on this request.'],
  ['/_echo?scroll=1m&filter_path=a', '', 400, 'illegal_argument_exception', '_echo has no parameter "scroll"'],
  ['/_echo?format=cbor', '', 400, 'illegal_argument_exception', '"format" cannot be "cbor". Use one of: json, yaml.'],
  ['/_echo?pretty=1', '', 400, 'illegal_argument_exception', '"pretty" cannot be "1"'],
  ['/_query', '{', 400, 'illegal_argument_exception', 'service has: /, _cluster/health, _echo, _warn, _fail.'],
  ['/logs/_async_search', '', 400, 'illegal_argument_exception', 'does not serve POST /logs/_async_search.'],
  ['/web', '', 400, 'illegal_argument_exception', 'does not serve POST /web.'],
])('%s with %j fails as %i', async (url, payload, status, type, reason) => {
  const reply = await post(url, payload);
  const cause = { type, reason: expect.stringContaining(reason) };
  expect(reply.json()).toMatchObject({ error: { root_cause: [cause], ...cause }, status });
  expect([reply.statusCode, reply.headers['x-elastic-product']]).toEqual([status, 'Elasticsearch']);
});

test('other unknown routes keep their own error', async () => {
  expect((await server.inject('/v1/nothing')).json().error).toEqual({
    code: 'unknown_route',
    message: 'This service has no route GET /v1/nothing.',
  });
});

test('health follows readiness, and can be waited for', async () => {
  let failures = 3;
  const starting = serverWith(async () => {
    if (failures-- > 0) throw new Error('The store is down.');
  });
  const health = async (query) => {
    const reply = await starting.inject(`/_cluster/health?${query}`);
    return [reply.statusCode, reply.json().status, reply.headers.warning?.[0]];
  };
  expect(await health('')).toEqual([200, 'red', expect.stringContaining('The store is down.')]);
  expect(await health('wait_for_status=yellow&timeout=0s')).toEqual([408, 'red', expect.anything()]);
  expect(await health('wait_for_status=yellow')).toEqual([200, 'green', undefined]);
});
