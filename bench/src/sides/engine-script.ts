import { OpenWindows } from '@windrow/rollup/engine/open-windows';
import { parseSettings } from '@windrow/shared/definition/load';
import type { Stats } from '@windrow/shared/summaries/summary';
import { Tally } from '../totals.ts';
import { type Rollup, STREAM, settingsText, TASKS } from '../workload/settings.ts';
import { chunksOf } from '../workload/workload.ts';

const RECORD_BYTES_MAX = 256 * 1024;

const [rollup, file] = process.argv.slice(2) as [Rollup, string];
const settings = parseSettings(settingsText('bench', 'unused', rollup), 'windrow.yaml', {});
const { definition, admission } = settings.streams.get(STREAM)!.rollups[0]!;
const windows = new OpenWindows(definition, admission);
const recordMs = Date.now();
let offset = 0;
for (const chunk of chunksOf(file, RECORD_BYTES_MAX)) {
  windows.open(chunk);
  windows.addRecord(0, chunk.length, offset++, recordMs);
}

const tally = new Tally(TASKS[rollup].measures);
for (const { timeMs, values, count, measures } of windows.summaries()) {
  tally.add(`${timeMs} ${values}`, count, ...(measures as Stats[]));
}
console.log(JSON.stringify(tally.totals()));
