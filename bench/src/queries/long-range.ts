import { Deployment } from '../deployment.ts';
import { setRequestCache } from '../raw-index.ts';
import type { Rig } from '../rig.ts';
import { fillTopic, freshName } from '../topic.ts';
import { skewed } from '../workload/random.ts';
import { requests, type Spread, START_MS } from '../workload/requests.ts';
import { settingsText } from '../workload/settings.ts';
import { referenceWorkload } from '../workload/workload.ts';
import { type Comparison, meanMs } from './comparison.ts';
import { askGateway, NO_CACHE, query } from './gateway.ts';
import { DASHBOARD } from './questions.ts';
import { Truth } from './truth.ts';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const DAYS = 30;
/** 200 series, which keeps a month of hours quick to store. */
const SERVICES = 5;
const QUERIES_PER_RUN = 30;

/** A month by the day beside a day by the hour, with nothing cached. */
export async function compareLongRange(rig: Rig, runs: number): Promise<Comparison> {
  console.error('queries: 30 days beside 1 day');
  const events = Math.ceil(rig.events / 10);
  const month: Spread = {
    offsetMs: (index) => (index / events) * DAYS * DAY_MS,
    service: (random) => skewed(random, SERVICES),
  };
  const topic = await fillTopic(await rig.brokers(), (await referenceWorkload('basic', events, month)).file, 'packed');
  const prefix = freshName();
  const settings = settingsText(prefix, topic.name).replace('tiers: [1m]', 'tiers: [1h, 1d]') + NO_CACHE;
  await using deployment = await Deployment.of(settings, await rig.brokers(), await rig.elasticsearchUrl());
  const { process: worker } = await deployment.ready('rollup');
  const gateway = await deployment.ready('gateway');
  await worker.until('made the tier of days', async () => {
    const { reply } = await query(gateway, { select: ['count'] });
    return reply.rows[0]?.count === events && reply.plan.tiers.join() === '1d';
  });

  await setRequestCache(`${await rig.elasticsearchUrl()}/${prefix}.*`, false);

  const side = (days: number, interval: string, bucketMs: number): (() => Promise<number>) => {
    const range = { fromMs: START_MS + (DAYS - days) * DAY_MS, toMs: START_MS + DAYS * DAY_MS };
    const truth = new Truth(bucketMs);
    for (const request of requests(events, month)) truth.add(request);
    return () =>
      meanMs(QUERIES_PER_RUN, async () => {
        const { reply, ms } = await askGateway(gateway, DASHBOARD, range, interval);
        truth.check('Windrow', reply, DASHBOARD, range);
        return ms;
      });
  };
  const [long, short] = [side(DAYS, '1d', DAY_MS), side(1, '1h', HOUR_MS)];
  const run = async () => ({ windrowMs: await long(), peerMs: await short() });
  const comparison: Comparison = { name: '30 days in 30 buckets', peer: 'Windrow, 1 day in 24 buckets', runs: [] };
  await run();
  while (comparison.runs.length < runs) comparison.runs.push(await run());
  return comparison;
}
