import type { Loaded } from './loaded.ts';
import { mergedBytes } from './raw-index.ts';
import { markdown } from './report.ts';

/** A Markdown table of the minute tier's bytes in Elasticsearch, beside those of the raw events. */
export async function measureStorage(loaded: Loaded): Promise<string> {
  console.error('storage: indexing the raw events');
  const { events } = loaded.rig;
  const url = await loaded.rig.elasticsearchUrl();
  const rawBytes = await mergedBytes(url, await loaded.rawIndex());
  const figures = (bytes: number): string[] => [(bytes / 1e6).toFixed(1), (bytes / events).toFixed(2)];
  const rows = [
    ['In Elasticsearch', 'MB', 'Bytes per event', '× smaller', "Worker's CPU s", "Worker's peak MB"],
    ['Raw events', ...figures(rawBytes), '', '', ''],
  ];

  for (const rollup of ['basic', 'sketched'] as const) {
    console.error(`storage: the ${rollup} rollup`);
    const { prefix, usage } = await loaded.rolledUp(rollup);
    const bytes = await mergedBytes(url, `${prefix}.*`);
    const cost = [usage.cpuSeconds.toFixed(1), (usage.peakBytes! / 1e6).toFixed(0)];
    rows.push([`Minute tier, ${rollup}`, ...figures(bytes), (rawBytes / bytes).toFixed(1), ...cost]);
  }
  return markdown(rows);
}
