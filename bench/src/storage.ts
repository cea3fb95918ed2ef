import { indexRawEvents, mergedBytes } from './raw-index.ts';
import { markdown } from './report.ts';
import type { Rig } from './rig.ts';
import { type Ask, rollUp, storedTotals } from './sides/worker.ts';
import { fillTopic } from './topic.ts';
import { checkTotals } from './totals.ts';
import { requests } from './workload/requests.ts';
import { referenceWorkload } from './workload/workload.ts';

/** A Markdown table of the minute tier's bytes in Elasticsearch, beside those of the raw events. */
export async function measureStorage(rig: Rig): Promise<string> {
  console.error('storage: indexing the raw events');
  const { events } = rig;
  const workload = await referenceWorkload('basic', events);
  const url = await rig.elasticsearchUrl();
  const rawBytes = await mergedBytes(url, await indexRawEvents(url, workload));
  const figures = (bytes: number): string[] => [(bytes / 1e6).toFixed(1), (bytes / events).toFixed(2)];
  const rows = [
    ['In Elasticsearch', 'MB', 'Bytes per event', '× smaller', "Worker's CPU s", "Worker's peak MB"],
    ['Raw events', ...figures(rawBytes), '', '', ''],
  ];

  const topic = await fillTopic(await rig.brokers(), workload.file, 'packed');
  for (const rollup of ['basic', 'sketched'] as const) {
    console.error(`storage: the ${rollup} rollup`);
    const { prefix, usage } = await rollUp(topic, url, rollup, async (ask) => {
      checkTotals(`The ${rollup} rollup`, await storedTotals(ask, events), workload.totals);
      if (rollup === 'sketched') await checkSketches(ask, events);
    });
    const bytes = await mergedBytes(url, `${prefix}.*`);
    const cost = [usage.cpuSeconds.toFixed(1), (usage.peakBytes / 1e6).toFixed(0)];
    rows.push([`Minute tier, ${rollup}`, ...figures(bytes), (rawBytes / bytes).toFixed(1), ...cost]);
  }
  return markdown(rows);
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
