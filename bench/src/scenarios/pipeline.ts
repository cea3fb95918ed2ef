import type { Scenario } from '../scenario.ts';
import { pipelineSide } from '../sides/pipeline.ts';
import { rawBulkSide } from '../sides/raw-bulk.ts';
import { chunksOf, referenceWorkload } from '../workload/workload.ts';

const BODY_BYTES_MAX = 4 * 2 ** 20;

/** From HTTP requests until their events can be queried. Both sides are sent the same events in each request. */
export const pipelineScenario: Scenario = {
  name: 'pipeline',
  note: 'from the first request until a query counts every event. CPU time is that of the whole machine.',
  warmsUp: true,
  async prepare(rig) {
    const workload = await referenceWorkload('basic', rig.events);
    const bodies = Array.from(chunksOf(workload.file, BODY_BYTES_MAX), (chunk) => Buffer.from(chunk));
    const url = await rig.elasticsearchUrl();
    return {
      workload,
      subject: pipelineSide(await rig.brokers(), url, bodies, rig.events),
      peers: [rawBulkSide(url, bodies, rig.events)],
    };
  },
};
