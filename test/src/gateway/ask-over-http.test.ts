import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { askWorkerOverHttp } from '@windrow/gateway/workers/ask-over-http';
import { OPEN_WINDOWS_PATH } from '@windrow/shared/ledger/open-windows';
import { expect, onTestFinished, test } from 'vitest';

const REQUEST = { stream: 'requests', rollup: 'main', epoch: 1, partitions: [0], grouping: null };

async function askWorkerThatAnswers(status, body, received = []) {
  const server = createServer(async (request, response) => {
    received.push(request.method, request.url, await json(request));
    response.writeHead(status, { connection: 'close' }).end(JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  return askWorkerOverHttp(`http://127.0.0.1:${server.address().port}`, REQUEST, new AbortController().signal);
}

test('posts the request below the address of the owner', async () => {
  const [reply, received] = [{ partitions: [], groups: [] }, []];
  expect(await askWorkerThatAnswers(200, reply, received)).toEqual(reply);
  expect(received).toEqual(['POST', OPEN_WINDOWS_PATH, REQUEST]);
});

test.each([
  [503, {}, 'It answered with status 503.'],
  [200, { status: 'alive' }, 'Its answer is not that of a Windrow worker.'],
])('rejects a reply of %i with %j', async (status, body, message) => {
  await expect(askWorkerThatAnswers(status, body)).rejects.toThrow(message);
});
