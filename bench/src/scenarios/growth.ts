import type { Scenario, Side } from '../scenario.ts';
import { engineSide } from '../sides/file-sides.ts';
import { type Ask, rollUp, storedTotals } from '../sides/worker.ts';
import { fillTopic } from '../topic.ts';
import { repeated, sumOf, type Totals } from '../totals.ts';
import { dailyCopies, daysLater } from '../workload/daily-copies.ts';
import type { Rollup } from '../workload/settings.ts';
import { referenceWorkload } from '../workload/workload.ts';

const GROWTH = 10;
/** Of the benchmark's events. Ten times all of them would take Kafka 8 GB, and the benchmark several more minutes. */
const WORKER_SHARE = 1 / 5;

/** The engine on ten times the events. */
export function engineGrowthScenario(rollup: Rollup): Scenario {
  return {
    name: `growth-engine-${rollup}`,
    runsMax: 1,
    async prepare(rig) {
      const workload = await referenceWorkload('basic', rig.events);
      return growth(workload.totals, async (copies) => engineSide(workload, rollup, copies));
    },
  };
}

/** A worker on ten times the events, from a full topic of packed records to Elasticsearch. */
export function workerGrowthScenario(rollup: Rollup): Scenario {
  return {
    name: `growth-worker-${rollup}`,
    runsMax: 1,
    async prepare(rig) {
      const events = Math.ceil(rig.events * WORKER_SHARE);
      const { file, totals } = await referenceWorkload('basic', events);
      const [brokers, url] = [await rig.brokers(), await rig.elasticsearchUrl()];
      return growth(totals, async (days) => {
        const topic = await fillTopic(brokers, dailyCopies(file, days), 'packed');
        const totalsOfDays = async (ask: Ask): Promise<Totals> => {
          const parts: Totals[] = [];
          for (let day = 0; day < days; day++) parts.push(await storedTotals(ask, events, daysLater(day)));
          return sumOf(parts);
        };
        return {
          name: 'Windrow worker',
          async run() {
            const { usage, answer } = await rollUp(topic, url, rollup, totalsOfDays);
            return { usage, totals: answer };
          },
        };
      });
    },
  };
}

async function growth(totals: Totals, sideOf: (copies: number) => Promise<Side>): ReturnType<Scenario['prepare']> {
  const [small, large] = [await sideOf(1), await sideOf(GROWTH)];
  return {
    workload: { totals: repeated(totals, GROWTH) },
    subject: { ...large, name: `${large.name}, ${GROWTH}× the events` },
    peers: [{ ...small, expected: totals }],
  };
}
