import { once } from 'node:events';
import { connect } from 'node:net';
import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { drain, listen } from './listen.ts';

test('a stop answers the request in flight, and does not wait for a connection that has sent nothing', async () => {
  const server = Fastify();
  let answer = () => {};
  const asked = new Promise((resolve) => {
    server.get('/', (_, reply) => {
      answer = () => reply.send('answered');
      resolve();
    });
  });
  const { url } = await listen(server, '127.0.0.1', [0]);
  const silent = connect(Number(new URL(url).port), '127.0.0.1');
  await once(server.server, 'connection');
  const response = fetch(url);
  await asked;

  const drained = drain(server);
  await once(silent.resume(), 'close');
  answer();
  expect(await (await response).text()).toBe('answered');
  await drained;
});
