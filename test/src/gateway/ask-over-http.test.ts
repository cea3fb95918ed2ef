import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTcpServer } from 'node:net';
import { json } from 'node:stream/consumers';
import { readOpenWindows } from '@windrow/gateway/catalog/open-windows';
import { workersOverHttp } from '@windrow/gateway/server/workers/ask-over-http';
import { rememberSilence } from '@windrow/gateway/server/workers/silent-workers';
import { serveOpenWindows } from '@windrow/rollup/worker/open-windows-route';
import { finishDraft, OPEN_WINDOWS_PATH } from '@windrow/shared/ledger/open-windows';
import Fastify from 'fastify';
import { Registry } from 'prom-client';
import { expect, onTestFinished, test } from 'vitest';

const REQUEST = { stream: 'requests', rollup: 'main', epoch: 1, tasks: [0], partitions: [0], grouping: null };

async function askWorkerThatAnswers(status, body, received = []) {
  const server = createServer(async (request, response) => {
    received.push(request.method, request.url, await json(request));
    response.writeHead(status, { connection: 'close' }).end(JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  return workersOverHttp()
    .askWorker(`http://127.0.0.1:${server.address().port}`, REQUEST, new AbortController().signal)
    .then(finishDraft);
}

test('posts the request below the address of the owner', async () => {
  const [reply, received] = [{ tasks: [], groups: [] }, []];
  expect(await askWorkerThatAnswers(200, reply, received)).toEqual(reply);
  expect(received).toEqual(['POST', OPEN_WINDOWS_PATH, REQUEST]);
});

test('a long reply is read whole, whatever its values look like and whatever follows its groups', async () => {
  const texts = [']},{"timeMs":', '"groups":[', 'é😀'];
  const groups = Array.from({ length: 5000 }, (_, timeMs) => ({
    timeMs,
    values: [texts[timeMs % 3], texts],
    count: 1,
    measures: timeMs % 2 === 0 ? [] : [null, { min: 1, max: 2, sum: 3, count: 2 }],
  }));
  const packs = Array.from({ length: 50 }, (_, timeMs) => ({ timeMs, chunk: 0, columns: { s0: 'A'.repeat(4000) } }));
  const reply = { tasks: [], halt: texts.join(), groups, packs };
  expect(await askWorkerThatAnswers(200, reply)).toEqual(reply);
});

test.each([
  [503, {}, 'It answered with status 503.'],
  [200, { status: 'alive' }, 'Its answer is not that of a Windrow worker.'],
])('rejects a reply of %i with %j', async (status, body, message) => {
  await expect(askWorkerThatAnswers(status, body)).rejects.toThrow(message);
});

test.each([
  ['drops the connection at once', (socket) => socket.destroy(), /socket hang up|ECONNRESET|EPIPE/],
  ['breaks off its answer', (socket) => socket.end('HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\n{'), 'aborted'],
  ['is silent until the caller gives up', (_socket, caller) => caller.abort(), 'aborted'],
])('rejects, and lets go of the socket, if the worker %s', async (_, behave, message) => {
  const caller = new AbortController();
  const server = createTcpServer((socket) => behave(socket.on('error', () => {}).resume(), caller));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const owner = `http://127.0.0.1:${server.address().port}`;
  await expect(workersOverHttp().askWorker(owner, REQUEST, caller.signal)).rejects.toThrow(message);
  await once(server.close(), 'close');
});

test('a worker that takes longer than the limit over its groups is waited for, since it shows that it is at work', async () => {
  const group = { timeMs: 0, values: [], measures: [] };
  const server = Fastify({ forceCloseConnections: true });
  function* groups() {
    for (const endMs = performance.now() + 2500; performance.now() < endMs; ) yield;
    return [group];
  }
  serveOpenWindows(server, { openWindows: async () => ({ tasks: [], groups: groups() }) });
  const owner = await server.listen({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => server.close());

  const askWorker = rememberSilence(workersOverHttp().askWorker, new Registry(), console);
  const key = { stream: 'requests', rollup: 'main', epoch: 1 };
  const epoch = { key, tasks: [{ ids: [0], partitions: [0], entry: { owner } }] };
  const { signal } = new AbortController();
  const open = await readOpenWindows(askWorker, { partitions: 1 }, epoch, { grouping: null }, signal);
  expect(open.groups).toEqual([group]);
});
