import { Client as Client9 } from '@elastic/elasticsearch';
import { Client as Client8 } from 'elasticsearch-8';
import { expect, onTestFinished, test } from 'vitest';
import { eachOnce, serveLogs } from './shipping.fixture.ts';

const { url, totalsOf } = await serveLogs();

test.each([
  { sender: 'version 8', Client: Client8, compression: false },
  { sender: 'version 9, with gzip', Client: Client9, compression: true },
])('the client of $sender writes with its bulk helper, index and create', async ({ sender, Client, compression }) => {
  const client = new Client({ node: url, compression });
  onTestFinished(() => client.close());
  const event = (n) => ({ '@timestamp': '2026-01-01T00:00:00Z', sender, n });
  const events = Array.from({ length: 5000 }, (_, index) => event(index + 1));
  const dropped = [];

  const outcome = await client.helpers.bulk({
    datasource: events.toSpliced(1234, 0, event('many')),
    flushBytes: 50_000,
    refreshOnCompletion: true,
    onDocument: ({ n }) => ({ create: { _index: `logs-${n % 3}` } }),
    onDrop: (drop) => dropped.push(drop),
  });
  expect(outcome).toMatchObject({ total: 5001, successful: 5000, failed: 1, retry: 0 });
  expect(dropped).toMatchObject([
    { status: 400, document: event('many'), error: { reason: expect.stringContaining('"n"') } },
  ]);
  const counted = () => client.count({ index: 'logs', query: { term: { sender } } });
  expect(await counted()).toMatchObject({ count: 5000 });

  expect(await client.index({ index: 'logs', document: event(5001) })).toMatchObject({ result: 'created' });
  await client.create({ index: 'logs-1', id: 'a/b', document: event(5002), refresh: 'wait_for' });
  expect(await counted()).toMatchObject({ count: 5002 });
  expect(await totalsOf(sender)).toEqual(eachOnce(5002));
});

test('a client that sniffs finds the address that it was given', async () => {
  const client = new Client9({ node: url });
  onTestFinished(() => client.close());
  const { nodes } = await client.nodes.info({ node_id: '_all', metric: 'http' });
  expect(client.connectionPool.nodesToHost(nodes, 'http:').map((host) => host.url.origin)).toEqual([url]);
});
