import { randomUUID } from 'node:crypto';
import { openKafkaLog } from '@windrow/shared/log/kafka/kafka-log';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, expectFailure, workplace } from '../command/windrow.fixture.ts';
import { silent } from '../log/records.fixture.ts';
import { sharedElasticsearch, sharedKafka } from '../servers/shared.ts';
import { hasServers, startService, stopCleanly } from './pipeline.fixture.ts';

const event = (code, bit) => JSON.stringify({ '@timestamp': '2026-01-01T00:00:00Z', code, bit, regoin: 'eu' });

function streamOf(env = {}) {
  const prefix = `refused-${randomUUID().slice(0, 8)}`;
  const place = workplace();
  const configure = (type) => {
    const rollups = { main: { dimensions: ['code', 'region'], measures: ['bit'] } };
    const s = { partitions: 1, fields: { code: { type } }, rollups };
    place.write('windrow.yaml', JSON.stringify({ prefix, streams: { s } }));
  };
  const run = ({ url }, args, input?) => place.run([...args, '--url', url], { env, input });
  return { prefix, configure, run, start: (name) => startService(place, [name], env) };
}

test('one process tells of refusals, recovers them, and warns before a rebuild that would refuse', async () => {
  const { configure, run, start } = streamOf();
  configure('integer');
  let serve = await start('serve');
  const bad = `${event('x', 0)}\n`;
  expectFailure(
    await run(serve, ['load', 's', '-'], bad.repeat(30)),
    /^30 of the first 30 events of stdin would be refused.*\nstdin:1: bad_value: .*\n.*--keep-going/,
  );
  const lines = `${event(1, 1)}\n${event('x', 2)}\n${bad.repeat(120)}\u001b[2J\n{"timestamp":1}\n`;
  const loaded = await run(serve, ['load', 's', '-', '--keep-going'], lines);
  expectFailure(loaded, 'Refused: 121 bad_value, 1 bad_json, 1 missing_time.');
  expect(loaded.stderr).toContain('No event of this load has the field "region". Did you mean "regoin"?');

  const { stdout } = await run(serve, ['refused', 's']);
  expect(stdout).toContain('bad_value: 121\n');
  expect(stdout).toContain('    \\u001b[2J\n');
  expect(stdout).not.toContain('\u001b');
  expect(stdout).toContain('Did you mean "timestamp"?');

  await stopCleanly(serve);
  configure('keyword');
  serve = await start('serve');
  await eventually(async () => expect(await serve.whyNotReady()).toBeNull());
  expect(await run(serve, ['replay', 's'])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^Recovered 121 events\.\nStill refused: 1 event, for bad_json/),
  });
  expect((await run(serve, ['query', 's', '--select', 'count,sum:bit', '--format', 'csv'])).stdout).toContain('122,3');
  const left = await (await fetch(`${serve.url}/v1/streams/s/refused`)).json();
  expect(left.refused).toEqual({ bad_json: 1, missing_time: 1 });

  await run(serve, ['load', 's', '-'], event('y', 4));
  await stopCleanly(serve);
  configure('boolean');
  serve = await start('serve');
  await eventually(async () => expect(await serve.whyNotReady()).toBeNull());
  expect((await run(serve, ['rebuild', 's', 'main'])).stdout).toMatch(
    /Warning: .* refuses .*\n {2}bad_value \(\d\): "code"/,
  );
});

test.skipIf(!hasServers)('three services on Kafka and Elasticsearch recover each event once', async () => {
  const [{ brokers }, { url }] = await Promise.all([sharedKafka(), sharedElasticsearch()]);
  const { prefix, configure, run, start } = streamOf({ WINDROW_KAFKA: brokers.join(), WINDROW_ELASTICSEARCH: url });
  configure('integer');
  const [ingest, gateway, worker] = await Promise.all(['ingest', 'gateway', 'rollup'].map(start));
  const log = await openKafkaLog({ brokers, logger: silent });
  onTestFinished(() => log.close());
  await log.ensureTopic(`${prefix}.s`, 1);
  await log.append(`${prefix}.s`, 0, [{ value: Buffer.from(event('direct', 4)), timestampMs: Date.now() }]);
  await run(ingest, ['load', 's', '-'], `${event(1, 1)}\n${event('sent', 2)}`);
  const get = async (path) => (await fetch(`${gateway.url}/v1/streams/s/${path}`)).json();
  await eventually(async () =>
    expect(await get('refused')).toMatchObject({ refused: { bad_value: 2 }, samples: [{}, {}] }),
  );

  await stopCleanly(worker);
  expect(await get('refused')).toMatchObject({ refused: { bad_value: 2 }, samples: [] });
  expectFailure(await run(gateway, ['replay', 's']), 'No worker is running');
  configure('keyword');
  const fixed = await start('rollup');
  await eventually(async () => expect(await fixed.whyNotReady()).toBeNull());
  await eventually(async () => expect((await get('query')).plan.complete).toBe(true));
  expect(await run(gateway, ['replay', 's'])).toMatchObject({ code: 0, stdout: 'Recovered 2 events.\n' });
  expect(await run(gateway, ['replay', 's'])).toMatchObject({ code: 0, stdout: 'Recovered 0 events.\n' });
  expect((await get('query?select=sum:bit')).rows).toEqual([{ 'sum.bit': 7 }]);
  expect((await get('refused')).refused).toEqual({});
});
