import { Deployment } from '../deployment.ts';
import { setRequestCache } from '../raw-index.ts';
import { START_MS } from '../workload/requests.ts';
import { type Comparison, meanMs, RAW_EVENTS } from './comparison.ts';
import { askGateway, NO_CACHE } from './gateway.ts';
import { DASHBOARD, QUESTIONS } from './questions.ts';
import { RANGE_MS, type Stage } from './stage.ts';

/** Each query with the gateway's cache off, and Elasticsearch's request cache off beneath both sides. */
export async function compareUncached(stage: Stage, runs: number): Promise<Comparison[]> {
  const { rig, settings, raw, truth } = stage;
  await setRequestCache(stage.rollupUrl, false);
  await using deployment = await Deployment.of(settings + NO_CACHE, await rig.brokers(), await rig.elasticsearchUrl());
  const gateway = await deployment.ready('gateway');
  const range = { fromMs: START_MS, toMs: START_MS + RANGE_MS };
  const comparisons: Comparison[] = [];
  for (const question of QUESTIONS) {
    console.error(`queries: ${question.name}, nothing cached`);
    const windrow = async (): Promise<number> => {
      const { reply, ms } = await askGateway(gateway, question, range);
      truth.check('Windrow', reply, question, range);
      return ms;
    };
    const peer = async (): Promise<number> => {
      const { reply, ms } = await raw.ask(question, range, false);
      truth.check(RAW_EVENTS, reply, question, range);
      return ms;
    };
    // Both sides get about a second a run.
    const [windrowTimes, peerTimes] = question === DASHBOARD ? [20, 3] : [4, 1];
    const run = async () => ({ windrowMs: await meanMs(windrowTimes, windrow), peerMs: await meanMs(peerTimes, peer) });
    const comparison: Comparison = { name: `${question.name}, nothing cached`, peer: RAW_EVENTS, runs: [] };
    // The compilers of both sides warm up.
    for (let warmUp = 0; warmUp < 3; warmUp++) await run();
    while (comparison.runs.length < runs) comparison.runs.push(await run());
    comparisons.push(comparison);
  }
  await setRequestCache(stage.rollupUrl, true);
  return comparisons;
}
