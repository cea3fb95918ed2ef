import type { Scenario } from '../scenario.ts';
import { duckDbSide, engineSide } from '../sides/file-sides.ts';
import type { Shape } from '../workload/lines.ts';
import { referenceWorkload } from '../workload/workload.ts';

/** From an NDJSON file to summaries in memory. */
export function engineScenario(shape: Shape): Scenario {
  return {
    name: `engine-${shape}`,
    async prepare(rig) {
      const workload = await referenceWorkload(shape, rig.events);
      return { workload, subject: engineSide(workload), peer: duckDbSide(workload) };
    },
  };
}
