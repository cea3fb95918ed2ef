import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTcpServer } from 'node:net';
import { json } from 'node:stream/consumers';
import { workersOverHttp } from '@windrow/gateway/server/workers/ask-over-http';
import { OPEN_WINDOWS_PATH } from '@windrow/shared/ledger/open-windows';
import { expect, onTestFinished, test } from 'vitest';

const REQUEST = { stream: 'requests', rollup: 'main', epoch: 1, tasks: [0], partitions: [0], grouping: null };

async function askWorkerThatAnswers(status, body, received = []) {
  const server = createServer(async (request, response) => {
    received.push(request.method, request.url, await json(request));
    response.writeHead(status, { connection: 'close' }).end(JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  return workersOverHttp().askWorker(
    `http://127.0.0.1:${server.address().port}`,
    REQUEST,
    new AbortController().signal,
  );
}

test('posts the request below the address of the owner', async () => {
  const [reply, received] = [{ tasks: [], groups: [] }, []];
  expect(await askWorkerThatAnswers(200, reply, received)).toEqual(reply);
  expect(received).toEqual(['POST', OPEN_WINDOWS_PATH, REQUEST]);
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
