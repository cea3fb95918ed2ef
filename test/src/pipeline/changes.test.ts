import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { eventually, expectFailure, workplace } from '../command/windrow.fixture.ts';
import { sharedElasticsearch, sharedKafka } from '../servers/shared.ts';
import { clientOf, hasServers, startService, stopCleanly } from './pipeline.fixture.ts';

const main = { dimensions: ['service'], measures: ['bytes'] };
const event = (bytes, at = '2026-01-01T00:00:00Z') => ({ '@timestamp': at, service: 'cart', region: 'eu', bytes });

const onServers = async () => ({
  WINDROW_KAFKA: (await sharedKafka()).brokers.join(),
  WINDROW_ELASTICSEARCH: (await sharedElasticsearch()).url,
});

/** One `windrow serve`, which can be started again with other rollups. */
async function served(rollups, env = {}) {
  const prefix = `changes-${randomUUID().slice(0, 8)}`;
  const place = workplace();
  const url = () => self.serve.url;
  const client = clientOf(place, url, url);
  const self = {
    serve: null,
    send: (...events) => client.send('requests', events, { wait: true }),
    describe: () => client.describe('requests'),
    query: (question) => client.query('requests', question),
    run: (...args) => place.run([...args, '--url', url()], { env }),
    stop: () => stopCleanly(self.serve),
    async start(changed) {
      const requests = { partitions: 2, grace: '1s', rollups: changed };
      place.write('windrow.yaml', JSON.stringify({ prefix, streams: { requests } }));
      self.serve = await startService(place, ['serve'], env);
    },
    async bytes(question = {}) {
      const { rows } = await client.completeAnswer('requests', { select: ['sum:bytes'], ...question });
      return rows[0]?.['sum.bytes'] ?? 0;
    },
  };
  await self.start(rollups);
  return self;
}

describe.each([
  { name: 'the embedded log and store', envOf: async () => ({}) },
  ...(hasServers ? [{ name: 'Kafka and Elasticsearch', envOf: onServers }] : []),
])('on $name', ({ envOf }) => {
  test('settings change, a rollup is rebuilt and the stream is dropped', async () => {
    const windrow = await served({ main, same: main }, await envOf());
    const same = async () => (await windrow.describe()).rollups.find(({ name }) => name === 'same').tiers;
    const summarised = (rollup) => windrow.serve.metric('windrow_rollup_events_total', { rollup });
    await windrow.send(event(1), event(2));
    await windrow.stop();

    const rollups = { main: { ...main, dimensions: ['service', 'region'] }, same: main, added: main };
    await windrow.start(rollups);
    for (const rollup of Object.keys(rollups)) expect(await windrow.bytes({ rollup })).toBe(3);
    expect(await Promise.all(Object.keys(rollups).map(summarised))).toEqual([0, 0, 2]);
    expect(await same()).toMatchObject([{ documents: 1 }]);
    await windrow.send(event(4, '2026-01-02T00:00:00Z'));
    const byRegion = { rollup: 'main', by: ['region'] };
    expect(await windrow.bytes({ ...byRegion, from: '2026-01-02' })).toBe(4);
    await expect(windrow.query(byRegion)).rejects.toThrow(/windrow rebuild requests main/);

    const unasked = await windrow.run('rebuild', 'requests', 'main');
    expectFailure(unasked, /Nothing was changed.*--yes/);
    expect(unasked.stdout).toMatch(
      /loses its documents: \d stored events, from 2026-01-01T00:00:00.000Z.*\n.*offsets 0 to/,
    );
    expectFailure(await windrow.run('rebuild', 'requests', 'nope', '--yes'), /Use one of: main, same, added/);
    expectFailure(await windrow.run('accept-gap', 'requests', '--yes'), /no gap to accept/);
    expect(await windrow.run('rebuild', 'requests', 'main', '--yes')).toMatchObject({ code: 0 });
    expect(await windrow.bytes(byRegion)).toBe(7);

    await windrow.stop();
    expect(await windrow.run('drop', 'requests', '--yes')).toMatchObject({ code: 0 });
    await windrow.start({ ...rollups, later: main });
    for (const rollup of ['main', 'later']) expect(await windrow.bytes({ rollup })).toBe(0);
    await windrow.send(event(1), event(2));
    expect(await windrow.run('rebuild', 'requests', 'main', '--yes')).toMatchObject({ code: 0 });
    for (const rollup of ['main', 'later']) expect(await windrow.bytes({ rollup })).toBe(3);
    await windrow.stop();
  });

  test('an expired tier is dropped, and the next one answers', async () => {
    const windrow = await served({ main: { ...main, tiers: { '1s': '2s', '2s': 'forever' } } }, await envOf());
    await windrow.send(event(5, new Date().toISOString()));
    const labels = { tier: '1s', reason: 'expired' };
    await eventually(async () =>
      expect(await windrow.serve.metric('windrow_rollup_dropped_periods_total', labels)).toBe(1),
    );
    await eventually(() => expect(windrow.serve.logLines()).toContainEqual(expect.objectContaining(labels)));
    expect(await windrow.bytes()).toBe(5);
    await expect(windrow.query({ interval: '1s' })).rejects.toThrow(/tier_expired/);
    await windrow.stop();
  });
});

test('a running serve makes changes only for a command that can read its folder', async () => {
  const [windrow, other] = await Promise.all([served({ main }), served({ main })]);
  await windrow.send(event(1));
  const reply = await fetch(`${windrow.serve.url}/internal/changes`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ stream: 'requests', change: { kind: 'drop' }, apply: true }),
  });
  expect([reply.status, (await reply.json()).error.code]).toEqual([403, 'wrong_key']);

  other.serve = windrow.serve;
  expectFailure(await other.run('drop', 'requests', '--yes'), /does not hold that data folder/);
  expect(await windrow.bytes()).toBe(1);
  expect(await windrow.run('drop', 'requests', '--yes')).toMatchObject({ code: 0 });
  expect(await windrow.bytes()).toBe(0);
});
