import { OpenWindows } from '@windrow/rollup/engine/open-windows';
import type { Stats } from '@windrow/shared/summaries/summary';
import { Tally } from '../totals.ts';
import { chunksOf } from '../workload/chunks.ts';
import { fromArgument } from './engine-job.ts';

const RECORD_BYTES_MAX = 256 * 1024;

const { definition, admission, measures, file } = fromArgument(process.argv[2]!);
const windows = new OpenWindows(definition, admission);
const recordMs = Date.now();
let offset = 0;
for (const chunk of chunksOf(file, RECORD_BYTES_MAX)) {
  windows.open(chunk);
  windows.addRecord(0, chunk.length, offset++, recordMs);
}

const tally = new Tally(measures);
for (const summary of windows.summaries()) tally.addWhole(summary.count, summary.measures as Stats[]);
console.log(JSON.stringify(tally.totals()));
