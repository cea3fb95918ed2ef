import type { Scenario } from '../scenario.ts';
import { duckDbSide, engineSide, threadedEngineSide } from '../sides/file-sides.ts';
import { repeated } from '../totals.ts';
import type { Shape } from '../workload/lines.ts';
import { WIDE } from '../workload/requests.ts';
import type { Rollup } from '../workload/settings.ts';
import { WIKITICKER_MISSING, wikitickerWorkload } from '../workload/wikiticker.ts';
import { referenceWorkload } from '../workload/workload.ts';

/** Enough work that starting the process and its threads is a small part of it. */
const THREADED_PARTITIONS = 6;

/** From an NDJSON file to summaries in memory. */
export function engineScenario(shape: Shape, rollup: Rollup = 'basic'): Scenario {
  return {
    name: `engine-${rollup === 'basic' ? shape : rollup}`,
    async prepare(rig) {
      const workload = await referenceWorkload(shape, rig.events);
      return { workload, subject: engineSide(workload, rollup), peers: [duckDbSide(workload, rollup)] };
    },
  };
}

/** Real events, so that a gain is no artefact of the generator. */
export const wikitickerScenario: Scenario = {
  name: 'engine-wikiticker',
  missing: WIKITICKER_MISSING,
  async prepare(rig) {
    const workload = await wikitickerWorkload(rig.events);
    return { workload, subject: engineSide(workload, 'edits'), peers: [duckDbSide(workload, 'edits')] };
  },
};

/** What a hundred times the series cost. */
export const seriesScenario: Scenario = {
  name: 'engine-series',
  async prepare(rig) {
    const workload = await referenceWorkload('basic', rig.events, WIDE);
    const basic = await referenceWorkload('basic', rig.events);
    return {
      workload,
      subject: { ...engineSide(workload, 'basic'), name: 'Windrow engine, 100,000 series' },
      peers: [{ ...engineSide(basic, 'basic'), name: 'Windrow engine, 1,000 series', expected: basic.totals }],
    };
  },
};

/** Its figure is the ratio per second. */
export const threadsScenario: Scenario = {
  name: 'engine-threads',
  async prepare(rig) {
    const workload = await referenceWorkload('basic', rig.events);
    return {
      workload: { totals: repeated(workload.totals, THREADED_PARTITIONS) },
      subject: threadedEngineSide(workload, THREADED_PARTITIONS, 2),
      peers: [threadedEngineSide(workload, THREADED_PARTITIONS, 1)],
    };
  },
};
