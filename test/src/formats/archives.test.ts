// Installations hold these bytes. If one of these tests fails, the change needs a migration, not a new archive.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, workplace } from '../command/windrow.fixture.ts';
import { clientOf, hasServers, startService, stopCleanly } from '../pipeline/pipeline.fixture.ts';
import { sharedElasticsearch } from '../servers/shared.ts';
import {
  basicsOf,
  byCell,
  byEdges,
  endsOf,
  momentsOf,
  percentilesOf,
  plainQuestion,
} from '../summaries/plain-question.fixture.ts';
import { archivesOf, loadIndices, unpack } from './archive.fixture.ts';

const TEN_YEARS_MS = 3650 * 86_400_000;
/** So that an archive which age would spoil fails on the day that it is written. */
const LATER = {
  NODE_OPTIONS: `--import="data:text/javascript,const { now } = Date; Date.now = () => now() + ${TEN_YEARS_MS}"`,
};

const SELECT = [
  ...[basicsOf, percentilesOf, momentsOf, endsOf].flatMap((itemsOf) => itemsOf('latency')),
  ...endsOf('user:by:latency'),
  ...['count', 'cardinality:user', 'centroid:location', 'bounds:location'],
];
const QUESTIONS = [
  {},
  { by: ['service', 'status'] },
  { interval: '1d', by: [byCell('location', 2)] },
  { by: [byEdges('latency', [100, 500])], select: ['count'] },
];

test.each(archivesOf('duckdb'))('archive %s opens, answers and carries on', async (name) => {
  const place = workplace();
  unpack(name, place.folder);
  await expectToCarryOn(place, LATER);
});

test.skipIf(!hasServers).each(archivesOf('elasticsearch'))('archive %s opens, answers and carries on', async (name) => {
  const { url } = await sharedElasticsearch();
  const place = workplace();
  unpack(name, place.folder);
  await loadIndices(url, join(place.folder, 'indices'));
  await expectToCarryOn(place, { ...LATER, WINDROW_ELASTICSEARCH: url });
});

async function expectToCarryOn(place, env) {
  const { stored, unstored } = JSON.parse(readFileSync(join(place.folder, 'events.json'), 'utf8'));
  const facts = [...stored, ...unstored].map((event) => ({ ...event, timeMs: event['@timestamp'] }));

  const verified = await place.run(['verify'], { env });
  expect(verified.code, verified.stdout + verified.stderr).toBe(0);
  const byEpoch = Array.from(verified.stdout.matchAll(/\.1d, epoch \d+: ([\d,]+)/g), ([, events]) => events);
  expect(byEpoch).toHaveLength(2);
  expect(byEpoch.reduce((sum, events) => sum + Number(events.replace(',', '')), 0)).toBe(stored.length);

  const serve = await startService(place, ['serve'], env);
  const url = () => serve.url;
  const client = clientOf(place, url, url);
  await eventually(async () => expect(await serve.whyNotReady()).toBeNull());
  await eventually(async () => {
    expect(await client.query('requests')).toMatchObject({ rows: [{ count: facts.length }], plan: { tiers: ['1d'] } });
  });

  for (const question of QUESTIONS) {
    const { keys, expectReply } = plainQuestion(facts, { select: SELECT, ...question });
    for (const tier of ['1m', '1h', '1d']) expectReply(await client.query('requests', { ...keys, tier }), tier);
  }
  expect(await (await fetch(`${url()}/v1/streams/requests/refused`)).json()).toMatchObject({
    refused: { bad_time: 1 },
    samples: [{ code: 'bad_time', event: expect.stringContaining('teatime') }],
  });
  await stopCleanly(serve);
  // A definition that no longer equalled its stored self would have started a third epoch.
  expect((await place.run(['verify'], { env })).stdout).not.toMatch(/FAILED|epoch 3/);
}
