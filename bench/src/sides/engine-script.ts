import { OpenWindows } from '@windrow/rollup/engine/open-windows';
import { parseSettings } from '@windrow/shared/definition/load';
import { Tally } from '../totals.ts';
import { type Rollup, STREAM, settingsText } from '../workload/settings.ts';
import { chunksOf } from '../workload/workload.ts';

const RECORD_BYTES_MAX = 256 * 1024;

const settings = parseSettings(settingsText('bench', 'unused', process.argv[3] as Rollup), 'windrow.yaml', {});
const { definition, admission } = settings.streams.get(STREAM)!.rollups[0]!;
const windows = new OpenWindows(definition, admission);
const recordMs = Date.now();
let offset = 0;
for (const chunk of chunksOf(process.argv[2]!, RECORD_BYTES_MAX)) {
  windows.open(chunk);
  windows.addRecord(0, chunk.length, offset++, recordMs);
}

const tally = new Tally();
for (const { timeMs, values, count, measures } of windows.summaries()) {
  tally.add(`${timeMs} ${values}`, count, measures[0]!, measures[1]!);
}
console.log(JSON.stringify(tally.totals()));
