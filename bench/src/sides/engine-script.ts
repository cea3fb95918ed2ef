import { OpenWindows } from '@windrow/rollup/engine/open-windows';
import type { Stats } from '@windrow/shared/summaries/summary';
import { Tally } from '../totals.ts';
import { chunksOf } from '../workload/chunks.ts';
import { fromArgument } from './engine-job.ts';

const RECORD_BYTES_MAX = 256 * 1024;

const { definition, admission, measures, file, partitions, copies } = fromArgument(process.argv[2]!);
const recordMs = Date.now();
const tally = new Tally(measures);

for (let partition = 0; partition < partitions; partition++) {
  const windows = new OpenWindows(definition, admission);
  let offset = 0;
  for (let copy = 0; copy < copies; copy++) {
    for (const chunk of chunksOf(file, RECORD_BYTES_MAX)) {
      windows.open(chunk);
      windows.addRecord(0, chunk.length, offset++, recordMs);
    }
    for (const summary of windows.summaries()) tally.addWhole(summary.count, summary.measures as Stats[]);
    windows.remove([...windows.windows()]);
  }
}
console.log(JSON.stringify(tally.totals()));
