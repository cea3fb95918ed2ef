import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { hasServers, startOnServers } from '../pipeline/pipeline.fixture.ts';
import { startElasticsearch } from '../servers/elasticsearch.ts';
import { startKafka } from '../servers/kafka.ts';
import { blowsAgainst, patiently, scheduleOf } from './blows.fixture.ts';
import { seededDraw, startFlood } from './flood.fixture.ts';

/** `npm run chaos` runs the full form. A run goes on until it has sent its events and dealt every blow. */
const FORM =
  process.env.WINDROW_TEST_CHAOS === 'full'
    ? { eventsMin: 20_000_000, eventsPerSecond: 100_000, timeoutMs: 3_600_000 }
    : { eventsMin: 100_000, eventsPerSecond: 10_000, timeoutMs: 600_000 };
const SEED = Number.parseInt(process.env.WINDROW_TEST_SEEDS ?? '1', 10);

const TIERS = ['1s', '2s', '6s'];
const COARSEST_MS = 6000;
const STREAM = {
  partitions: 4,
  grace: '500ms',
  rollups: { main: { dimensions: ['service'], measures: ['bytes'], tiers: TIERS } },
};

test.skipIf(!hasServers)(
  `every tier holds each acknowledged event once, though every part is killed (seed ${SEED})`,
  { timeout: FORM.timeoutMs },
  async () => {
    const [kafka, elasticsearch] = await Promise.all([ownServer(startKafka), ownServer(startElasticsearch)]);
    const pipeline = await startOnServers(
      { requests: STREAM },
      { kafka, elasticsearch, workerCount: 2, workerFlags: ['--session-timeout', '6s'] },
    );
    const keys = [0, 1, 2, 3].map((partition) => ({ stream: 'requests', rollup: 'main', epoch: 1, partition }));
    const entries = async () => (await pipeline.ledger.entries(keys)).map((entry) => entry.value);
    const draw = seededDraw(SEED);
    const blows = blowsAgainst({ pipeline, kafka, elasticsearch, entries, draw });
    const dealt = Object.fromEntries(Object.keys(blows).map((name) => [name, 0]));

    const startedMs = Date.now();
    const report = (text) => process.stdout.write(`${Math.round((Date.now() - startedMs) / 1000)} s: ${text}\n`);
    const flood = startFlood(() => pipeline.ingest().url, {
      ...FORM,
      stream: 'requests',
      seed: SEED,
      windowMs: COARSEST_MS,
    });
    const { figures } = flood;

    /** So that no blow falls on a pipeline that the last one has left standing still. */
    async function untilEveryPartitionMoves() {
      const before = await patiently(entries);
      await patiently(async () => {
        for (const [partition, { tiers }] of (await entries()).entries()) {
          expect(tiers[0].to).toBeGreaterThan(before[partition].tiers[0].to);
        }
      });
    }

    async function dealBlows() {
      for (const name of scheduleOf(Object.keys(blows), draw)) {
        await untilEveryPartitionMoves();
        if (figures.events >= FORM.eventsMin && Object.values(dealt).every(Boolean)) return;
        await sleep(draw(1000));
        report(`killing the ${name} after ${figures.events} events`);
        await blows[name]();
        dealt[name]++;
      }
    }
    await Promise.race([dealBlows(), flood.sent]);
    const expected = await flood.stop();
    expect(figures.retries).toBeGreaterThan(0);
    expect(pipeline.workers.size).toBe(2);

    await patiently(() => pipeline.send('requests', [], { wait: true }));
    const { rows } = await pipeline.completeAnswer('requests', { select: ['count', 'sum:bytes'] });
    expect(rows).toEqual([{ count: figures.events, 'sum.bytes': figures.bytes }]);

    await patiently(async () => {
      for (const { from, pending, tiers } of await entries()) {
        const { to, events } = tiers[0];
        expect([from, pending, tiers.map((tier) => tier.events)]).toEqual([to, null, TIERS.map(() => events)]);
      }
      const stored = (await entries()).reduce((sum, { tiers }) => sum + tiers.at(-1).events, 0);
      expect(stored).toBeGreaterThanOrEqual(figures.events);
    });
    await pipeline.stopWorkers();
    report(`sent ${JSON.stringify(figures)}, killed ${JSON.stringify(dealt)}`);
    for (const tier of TIERS) {
      const { documents, totals } = await readTier(pipeline, tier);
      const total = (figure) => Object.values(totals).reduce((sum, each) => sum + each[figure], 0);
      report(`tier ${tier} has ${total(0)} events and ${total(1)} bytes in ${documents} documents`);
      expect(totals).toEqual(expected);
    }
  },
);

async function ownServer(start) {
  const server = await start();
  onTestFinished(() => server.stop());
  return server;
}

/** Asks Elasticsearch itself for all of a tier's documents, with no regard for the ledger. */
async function readTier({ elasticsearch, prefix }, tier) {
  const { aggregateMetric } = (await elasticsearch(`${prefix}-ledger/_doc/.layout`))._source.value;
  const indices = `${prefix}.requests.main.${tier}.*`;
  await elasticsearch(`${indices}/_refresh`);
  const sum = { sum: { field: aggregateMetric ? 'bytes' : 'bytes.sum' } };
  const services = { terms: { field: 'service', size: 100 }, aggs: { sum } };
  const windows = { date_histogram: { field: '@timestamp', fixed_interval: `${COARSEST_MS}ms` }, aggs: { services } };
  const { hits, aggregations } = await elasticsearch(`${indices}/_search`, {
    size: 0,
    track_total_hits: true,
    aggs: { windows },
  });
  const totals = aggregations.windows.buckets.flatMap((window) =>
    window.services.buckets.map((service) => [`${window.key} ${service.key}`, [service.doc_count, service.sum.value]]),
  );
  return { documents: hits.total.value, totals: Object.fromEntries(totals) };
}
