import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished } from 'vitest';
import { eventually } from '../command/windrow.fixture.ts';
import { plainAnswer } from './plain-answer.fixture.ts';

const BATCH_EVENTS = 50;
const BATCH_GAP_MS = 40;

/** Its windows close every second, so that cuts and cascades go on all the time. */
export const BUSY_STREAM = {
  partitions: 4,
  grace: '500ms',
  rollups: { main: { dimensions: ['service'], measures: ['bytes'], tiers: ['1s', '5s'] } },
};

const drafts = fc.record({
  service: fc.nat(23).map((number) => `service-${number}`),
  bytes: fc.option(fc.integer({ min: -1000, max: 100_000 })),
  ageMs: fc.oneof({ weight: 9, arbitrary: fc.nat(300) }, { weight: 1, arbitrary: fc.nat(30_000) }),
});

/** Sends seeded events, a tenth of them late, and repeats each request under its key until it is acknowledged. */
export function startTraffic(pipeline, stream, seed) {
  const acknowledged = [];
  let flowing = true;
  let repeats = 0;

  async function flow() {
    for (let batch = 0; flowing; batch++) {
      const events = fc
        .sample(drafts, { seed: seed * 1_000_000 + batch, numRuns: BATCH_EVENTS, unbiased: true })
        .map(({ ageMs, ...event }) => ({ '@timestamp': Date.now() - ageMs, ...event }));
      await eventually(() =>
        pipeline.send(stream, events, { key: `${seed}-${batch}` }).catch((error) => {
          repeats++;
          if (flowing) throw error;
        }),
      );
      acknowledged.push(...events);
      await sleep(BATCH_GAP_MS);
    }
  }
  const flowed = flow();
  onTestFinished(() => {
    flowing = false;
  });

  async function more(events) {
    const target = acknowledged.length + events;
    await eventually(() => expect(acknowledged.length).toBeGreaterThanOrEqual(target));
  }

  return {
    /** Resolves once that many more events are acknowledged. */
    more,
    repeats: () => repeats,

    /** Ends the traffic, and compares every row with the raw events: first with the workers, then from the store alone. */
    async expectExactAnswers() {
      await more(1);
      flowing = false;
      await flowed;
      await pipeline.send(stream, [], { wait: true });
      const timeMsOf = (event) => event['@timestamp'];
      const answers = [1000, 5000].map((intervalMs) =>
        plainAnswer(acknowledged, { timeMsOf, intervalMs, by: 'service', measures: ['bytes'] }),
      );
      for (const { question, rows } of answers) {
        expect((await pipeline.completeAnswer(stream, question)).rows).toEqual(rows);
      }
      await pipeline.stopWorkers();
      for (const { question, rows } of answers) expect((await pipeline.query(stream, question)).rows).toEqual(rows);
    },
  };
}
