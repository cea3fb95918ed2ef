import type { TimeRange } from '@windrow/shared/store/scan';
import { Deployment } from '../deployment.ts';
import { connectProducer } from '../topic.ts';
import { lineOf } from '../workload/lines.ts';
import { REFERENCE_EVENTS, type Request, WINDOW_MS } from '../workload/requests.ts';
import { type Comparison, mean, RAW_EVENTS } from './comparison.ts';
import { askGateway, query } from './gateway.ts';
import { QUESTIONS } from './questions.ts';
import { RANGE_MS, type Stage } from './stage.ts';

/** A run is a minute of events, so that it includes the close of a window. Each query is asked every ten seconds of it. */
const ROUNDS_PER_RUN = 6;
const EVENTS_PER_ARRIVAL = Math.round(REFERENCE_EVENTS / 60 / ROUNDS_PER_RUN / QUESTIONS.length);
const LINES_PER_RECORD = 1000;
/** Of Windrow alone: the peer's code is warm from the queries with nothing cached. */
const WARM_UP_QUERIES = 100;

/**
 * Each query over the last hour, again and again, with both sides' caches on. New events reach both sides before every
 * query, and its answer must hold them. This adds to the stage's data.
 */
export async function compareRepeated(stage: Stage, runs: number): Promise<Comparison[]> {
  console.error('queries: repeated while events arrive');
  const { rig, settings, topic, raw, truth, upcoming } = stage;
  await using deployment = await Deployment.of(settings, await rig.brokers(), await rig.elasticsearchUrl());
  const { process: worker } = await deployment.ready('rollup');
  const gateway = await deployment.ready('gateway');
  await using producer = await connectProducer(topic);

  async function arrive(): Promise<TimeRange> {
    const events = Array.from({ length: EVENTS_PER_ARRIVAL }, (): Request => upcoming.next().value);
    const lines = events.map(lineOf);
    for (let start = 0; start < lines.length; start += LINES_PER_RECORD) {
      await producer.send([lines.slice(start, start + LINES_PER_RECORD).join('')]);
    }
    await raw.add(lines.join(''));
    for (const event of events) truth.add(event);
    const newestMs = Math.max(...events.map(({ timeMs }) => timeMs));
    const toMs = newestMs - (newestMs % WINDOW_MS) + WINDOW_MS;
    // Another question than the measured ones, so that it fills the cache for neither.
    const recent = { fromMs: toMs - 2 * WINDOW_MS, toMs };
    await worker.until('read the new events', async () => {
      const { reply } = await query(gateway, { from: new Date(recent.fromMs), select: ['count'] });
      return reply.rows[0]?.count === truth.events(recent);
    });
    return { fromMs: toMs - RANGE_MS, toMs };
  }

  const first = await arrive();
  for (const question of QUESTIONS) {
    for (let warmUp = 0; warmUp < WARM_UP_QUERIES; warmUp++) await askGateway(gateway, question, first);
  }

  const comparisons = QUESTIONS.map(
    ({ name }): Comparison => ({ name: `${name}, repeated`, peer: RAW_EVENTS, runs: [] }),
  );
  for (let run = 0; run < runs; run++) {
    const times = QUESTIONS.map(() => ({ windrow: [] as number[], peer: [] as number[] }));
    for (let round = 0; round < ROUNDS_PER_RUN; round++) {
      for (const [index, question] of QUESTIONS.entries()) {
        const range = await arrive();
        const windrow = await askGateway(gateway, question, range);
        const peer = await raw.ask(question, range, true);
        truth.check('Windrow', windrow.reply, question, range);
        truth.check(RAW_EVENTS, peer.reply, question, range);
        times[index]!.windrow.push(windrow.ms);
        times[index]!.peer.push(peer.ms);
      }
    }
    for (const [index, { windrow, peer }] of times.entries()) {
      comparisons[index]!.runs.push({ windrowMs: mean(windrow), peerMs: mean(peer) });
    }
  }
  return comparisons;
}
