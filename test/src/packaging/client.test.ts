import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { FailedBatchError, RefusedEventsError, Windrow } from '@windrow/cli/library';
import { expect, onTestFinished, test, vi } from 'vitest';
import { deadPort, workplace } from '../command/windrow.fixture.ts';

const SETTINGS = `
streams:
  orders:
    time: t
    rollups:
      main: { dimensions: [shop], measures: [price] }
`;
const T = new Date('2026-01-01T00:00:00Z');
const LONG = 2n ** 63n - 1n;

async function listen(answer) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { url, method, headers } = request;
    requests.push({ url, method, headers, body: await text(request), atMs: Date.now() });
    await answer(requests.at(-1), response, requests.length);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

const accept = ({ body }, response) =>
  response.end(JSON.stringify({ accepted: body.split('\n').length - 1, rejected: 0, errors: [] }));
const fail = (response, status, headers = {}) =>
  response.writeHead(status, headers).end('{"error":{"code":"some_code","message":"Not now."}}');

test('through a proxy that loses replies, each event counts once or is reported', async () => {
  const server = await workplace(SETTINGS).start(['serve']);
  const proxy = await listen(async ({ url, method, headers, body }, response, count) => {
    const passed = Object.entries(headers).filter(([name]) => /^(content-type|idempotency-key)$/.test(name));
    const reply = await fetch(server.url + url, { method, headers: passed, body: body || undefined });
    const replied = await reply.text();
    if (count % 5 === 2) response.destroy();
    else if (count % 5 === 3) response.writeHead(502).end('<html>');
    else response.writeHead(reply.status).end(replied);
  });
  const windrow = new Windrow({ url: proxy.url });
  const errors = [];
  const sender = windrow.sender('orders', { batchBytes: 8000, queueBytesMax: 20_000, onError: (e) => errors.push(e) });
  for (let price = 1; price <= 1000; price++) await sender.send({ t: T, shop: price % 2 ? 'é\n' : LONG, price });
  await sender.send({ t: T, price: Number.NaN });
  expect(await sender.close()).toEqual({ accepted: 1000, refused: 1, failed: 0 });
  expect(errors).toEqual([expect.any(RefusedEventsError)]);
  expect(errors[0].refused).toMatchObject([
    { event: JSON.stringify({ t: T, price: 'NaN' }), message: expect.stringContaining('price') },
  ]);
  const keys = new Set(proxy.requests.map(({ headers }) => headers['idempotency-key']));
  expect(proxy.requests.length).toBeGreaterThan(keys.size + 3);
  expect(proxy.requests[0].body).toContain(`"shop":${LONG},`);

  expect(await windrow.waitUntilQueryable('orders')).toBe(true);
  const { rows } = await windrow.query('orders', { by: ['shop'], select: ['count', 'sum:price'], from: T });
  expect(rows.map(Object.values)).toEqual([
    [String(LONG), 500, 500 * 501],
    ['é\n', 500, 500 * 500],
  ]);
  expect(await windrow.sql('SELECT COUNT(*) n FROM orders WHERE shop = ? AND t >= ?', { params: [LONG, T] })).toEqual({
    columns: [{ name: 'n', type: 'long' }],
    rows: [[500]],
    notes: [],
  });
  expect(await windrow.streams()).toMatchObject([{ name: 'orders', events: 1000 }]);
  await expect(windrow.stream('a/b')).rejects.toMatchObject({
    name: 'WindrowError',
    code: 'unknown_stream',
    status: 404,
  });
  await expect(windrow.sql('SELEC')).rejects.toMatchObject({ code: 'bad_query', status: 400 });
  await expect(windrow.query('orders', { from: new Date('?') })).rejects.toThrow('"from" is Invalid Date');
});

test('a batch leaves by itself with its token, and waits as long as Retry-After says', async () => {
  const { url, requests } = await listen((request, response, count) =>
    count === 1 ? fail(response, 429, { 'retry-after': '1' }) : accept(request, response),
  );
  const sender = new Windrow({ url: `${url}/behind/`, token: 'secret' }).sender('s', { lingerMs: 1 });
  await sender.send({});
  await vi.waitFor(() => expect(requests).toHaveLength(2), 30_000);
  expect(requests[1].atMs - requests[0].atMs).toBeGreaterThan(990);
  expect(requests[1]).toMatchObject({
    url: '/behind/v1/streams/s/events',
    headers: { authorization: 'Bearer secret' },
  });
  expect(await sender.close()).toMatchObject({ accepted: 1 });
  await expect(sender.send({})).rejects.toMatchObject({ code: 'closed' });
});

test('a filling queue holds sends back, and a full one rejects them', async () => {
  const held = [];
  const { url } = await listen((request, response, count) =>
    count === 1 ? held.push(() => accept(request, response)) : accept(request, response),
  );
  const sender = new Windrow({ url }).sender('s', { batchBytes: 1, queueBytesMax: 12 });
  let resolved = 0;
  const sends = [1, 2, 3, 4].map(() => sender.send({}).then(() => resolved++));
  await expect(sender.send({})).rejects.toMatchObject({ code: 'queue_full' });
  await vi.waitFor(() => expect(held).toHaveLength(1), 30_000);
  expect(resolved).toBe(2);
  held[0]();
  await Promise.all(sends);
  expect(await sender.close()).toEqual({ accepted: 4, refused: 0, failed: 0 });
});

test.for([
  ['a refusal', (response) => fail(response, 403), { code: 'some_code', status: 403, mayBeKept: false }],
  ['an outage', (response) => fail(response, 503), { code: 'some_code', status: 503, mayBeKept: true }],
  ['a redirect', (response) => response.writeHead(302, { location: '/' }).end(), { code: 'unexpected_reply' }],
  ['another server', (response) => response.end('{}'), { code: 'unexpected_reply' }],
])('after %s and without a handler, close rejects with the events', async ([, answer, expected]) => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const { url } = await listen((_, response) => answer(response));
  const sender = new Windrow({ url }).sender('s', { retryForMs: 150 });
  await sender.send({ a: 1 });
  const { message, errors } = await sender.close().catch((error) => error);
  expect(message).toContain('0 accepted, 0 refused, 1 failed');
  expect(errors).toEqual([expect.any(FailedBatchError)]);
  expect(errors[0]).toMatchObject({ ...expected, events: ['{"a":1}'] });
  expect(warn).toHaveBeenCalledOnce();
});

test('no attempt follows once the key may have expired, as after a sleep of the machine', async () => {
  onTestFinished(() => void vi.useRealTimers());
  const { url, requests } = await listen((_, response) => {
    vi.setSystemTime(Date.now() + 600_000);
    fail(response, 503);
  });
  const sender = new Windrow({ url }).sender('s', { onError() {} });
  await sender.send({});
  expect(await sender.close()).toMatchObject({ failed: 1 });
  expect(requests).toHaveLength(1);
});

test('a server that is silent, or drops every connection, is unreachable', async () => {
  for (const url of [(await listen(() => {})).url, `http://127.0.0.1:${await deadPort()}`]) {
    const windrow = new Windrow({ url, timeoutMs: 100, retryForMs: 0 });
    await expect(windrow.streams()).rejects.toMatchObject({ code: 'unreachable', status: undefined });
  }
});

test('bad options and events are refused at once', async () => {
  const url = `http://127.0.0.1:${await deadPort()}`;
  expect(() => new Windrow({ url: url.replace('//', '//ann:secret@') })).toThrow('no password');
  expect(() => new Windrow({ url, token: 'secret\n' })).toThrow('line break');
  expect(() => new Windrow({ url }).sender('s', { retryForMs: 600_000 })).toThrow('from 0 to 420000');
  await expect(new Windrow({ url }).sender('s').send([{}])).rejects.toThrow('must be an object');
});
