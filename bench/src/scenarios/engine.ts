import type { Scenario } from '../scenario.ts';
import { duckDbSide, engineSide } from '../sides/file-sides.ts';
import type { Shape } from '../workload/lines.ts';
import type { Rollup } from '../workload/settings.ts';
import { referenceWorkload } from '../workload/workload.ts';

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
