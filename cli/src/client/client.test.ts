import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from './client.ts';
import { sendEvents, waitUntilQueryable } from './events.ts';

const RECEIPT = { accepted: 1, rejected: 0, errors: [] };
const json = (status, body) => (response) => response.writeHead(status).end(JSON.stringify(body));
const failure = (status, message) => json(status, { error: { code: 'some_code', message } });

/** A server that gives the replies in turn, and the last one from then on. */
async function scripted(replies, forMs = 30_000) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ key: request.headers['idempotency-key'], body: await text(request) });
    replies[Math.min(requests.length, replies.length) - 1](response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const client = new Client(`http://127.0.0.1:${server.address().port}`, { forMs, onRetry() {} });
  return { client, requests, server };
}

test('a request keeps its key through overload and a lost connection, and the next gets its own', async () => {
  const lose = (response) => response.destroy();
  const { client, requests } = await scripted([lose, failure(429, 'busy'), failure(503, 'away'), json(200, RECEIPT)]);
  expect(await sendEvents(client, 's', '{}')).toEqual(RECEIPT);
  expect(requests).toEqual(Array(4).fill({ key: expect.any(String), body: '{}' }));
  await sendEvents(client, 's', '{}');
  expect(new Set(requests.map(({ key }) => key)).size).toBe(2);
});

test('retries end, with the last reason', async () => {
  const { client } = await scripted([failure(503, 'The log is away.')], 200);
  await expect(sendEvents(client, 's', '{}')).rejects.toThrow('Gave up after 200ms (--retry-for): The log is away.');
});

test('a refusal is not repeated', async () => {
  const { client, requests } = await scripted([failure(404, 'There is no stream "s".')]);
  await expect(sendEvents(client, 's', '{}')).rejects.toThrow('There is no stream "s".');
  expect(requests).toHaveLength(1);
});

test('a server that never answered is not waited for', async () => {
  const { client, server } = await scripted([]);
  await once(server.close(), 'close');
  await expect(sendEvents(client, 's', '{}')).rejects.toThrow(/^Cannot reach Windrow at .*windrow serve/);
});

test('another kind of server is not taken for Windrow', async () => {
  const { client } = await scripted([(response) => response.end('<html>'), json(200, {})]);
  await expect(sendEvents(client, 's', '{}')).rejects.toThrow('answered with HTTP 200, and not as Windrow does');
  await expect(sendEvents(client, 's', '{}')).rejects.toThrow('does not say what was accepted');
});

test('a wait is repeated until the events are queryable, or its limit', async () => {
  const notYet = json(202, { queryable: false });
  const { client } = await scripted([notYet, notYet, json(200, { queryable: true }), notYet]);
  let delays = 0;
  await waitUntilQueryable(client, 's', 30_000, () => delays++);
  expect(delays).toBe(2);
  await expect(waitUntilQueryable(client, 's', 1, () => {})).rejects.toThrow('safe in the log, but not queryable');
});
