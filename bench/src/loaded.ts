import type { Usage } from './measured-process.ts';
import { indexRawEvents } from './raw-index.ts';
import type { Rig } from './rig.ts';
import { type Ask, rollUp, storedTotals } from './sides/worker.ts';
import { fillTopic, type Topic } from './topic.ts';
import { checkTotals } from './totals.ts';
import { requests } from './workload/requests.ts';
import { referenceWorkload } from './workload/workload.ts';

type Rollup = 'basic' | 'sketched';

export interface RolledUp {
  prefix: string;
  topic: Topic;
  /** Of the worker that stored it. */
  usage: Usage;
}

/** The reference workload in Elasticsearch, raw and rolled up. Each form is loaded and checked when first asked for. */
export class Loaded {
  #rawIndex: string | undefined;
  #topic: Topic | undefined;
  readonly #rollups: Partial<Record<Rollup, RolledUp>> = {};

  constructor(readonly rig: Rig) {}

  async rawIndex(): Promise<string> {
    const { rig } = this;
    this.#rawIndex ??= await indexRawEvents(await rig.elasticsearchUrl(), await referenceWorkload('basic', rig.events));
    return this.#rawIndex;
  }

  async rolledUp(rollup: Rollup): Promise<RolledUp> {
    this.#rollups[rollup] ??= await this.#rollUp(rollup);
    return this.#rollups[rollup];
  }

  async #rollUp(rollup: Rollup): Promise<RolledUp> {
    const { events } = this.rig;
    const workload = await referenceWorkload('basic', events);
    this.#topic ??= await fillTopic(await this.rig.brokers(), workload.file, 'packed');
    const { prefix, usage } = await rollUp(this.#topic, await this.rig.elasticsearchUrl(), rollup, async (ask) => {
      checkTotals(`The ${rollup} rollup`, await storedTotals(ask, events), workload.totals);
      if (rollup === 'sketched') await checkSketches(ask, events);
    });
    return { prefix, topic: this.#topic, usage };
  }
}

/** The stored sketches must give the generator's own figures: p95 within 1%, and users within three standard errors. */
async function checkSketches(ask: Ask, events: number): Promise<void> {
  const tenths = new Int32Array(events);
  const users = new Set<string>();
  let index = 0;
  for (const request of requests(events)) {
    tenths[index++] = request.latencyTenths;
    users.add(request.user);
  }
  const [row] = await ask({ select: ['p95:latency', 'cardinality:user'] });
  for (const [key, expected, errorMax] of [
    ['p95.latency', tenths.sort()[Math.round(0.95 * (events - 1))]! / 10, 0.01],
    ['cardinality.user', users.size, 0.03],
  ] as const) {
    if (!(Math.abs(Number(row?.[key]) / expected - 1) <= errorMax))
      throw new Error(`${key} is ${row?.[key]}, not ${expected}.`);
  }
}
