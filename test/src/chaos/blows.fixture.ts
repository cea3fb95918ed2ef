import { setTimeout as sleep } from 'node:timers/promises';
import { expect, vi } from 'vitest';

/** Servers that start again on a busy machine can take minutes. */
export const patiently = (check) => vi.waitFor(check, { timeout: 300_000, interval: 250 });

/** The names of the blows in seeded order, round after round, each once in a round. */
export function* scheduleOf(names, draw) {
  for (;;) {
    const left = [...names];
    while (left.length > 0) yield left.splice(draw(left.length), 1)[0];
  }
}

/** Each blow kills one part with SIGKILL while events flow, and resolves once that part has been started again. */
export function blowsAgainst({ pipeline, kafka, elasticsearch, entries, draw }) {
  const downtime = () => sleep(draw(1000));

  async function workersMetric(name, labels?) {
    const values = await Promise.all(Array.from(pipeline.workers, (worker) => worker.metric(name, labels)));
    return values.reduce((sum, value) => sum + value, 0);
  }

  /** The address of a worker that is in the middle of a cut. */
  const untilCutting = () =>
    vi.waitFor(
      async () => {
        const urls = Array.from(pipeline.workers, ({ url }) => url);
        const cutting = (await entries()).find(({ owner, pending }) => pending !== null && urls.includes(owner));
        expect(cutting).toBeDefined();
        return cutting.owner;
      },
      { timeout: 300_000, interval: 20 },
    );

  return {
    async worker() {
      const owner = await untilCutting();
      await [...pipeline.workers].find(({ url }) => url === owner).signal('SIGKILL');
      await downtime();
      await pipeline.startWorker();
    },

    async ingest() {
      await pipeline.ingest().signal('SIGKILL');
      await downtime();
      await pipeline.replaceIngest();
    },

    async broker() {
      await kafka.kill();
      await downtime();
      await kafka.restart();
    },

    async store() {
      await untilCutting();
      await elasticsearch.kill();
      for (const service of [...pipeline.workers, pipeline.gateway]) {
        await patiently(async () => expect(await service.whyNotReady()).toMatch(`no answer from ${elasticsearch.url}`));
      }
      await expect(pipeline.query('requests')).rejects.toThrow(/503.*store_unavailable/);
      // Ingest goes on, and the workers leave the new events in the log.
      await patiently(async () => {
        const readBefore = await workersMetric('windrow_rollup_events_total');
        await sleep(500);
        expect(await workersMetric('windrow_rollup_events_total')).toBe(readBefore);
        expect(await workersMetric('windrow_rollup_lag_records')).toBeGreaterThan(0);
        expect(await workersMetric('windrow_rollup_faults_total', { kind: 'store_unavailable' })).toBeGreaterThan(0);
      });
      await elasticsearch.restart();
    },
  };
}
