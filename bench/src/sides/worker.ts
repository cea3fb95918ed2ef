import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Stats } from '@windrow/shared/summaries/summary';
import { freePort } from '@windrow/test/servers/server';
import { MeasuredProcess, type Usage } from '../measured-process.ts';
import type { Side } from '../scenario.ts';
import { freshName, type Topic, withAdmin } from '../topic.ts';
import { Tally, type Totals } from '../totals.ts';
import { endMs, START_MS, WINDOW_MS } from '../workload/requests.ts';
import { DIMENSIONS, STREAM, settingsText } from '../workload/settings.ts';

type Row = Record<string, number | string>;

const NAME = 'Windrow worker';
const COMMAND = fileURLToPath(new URL('../../../cli/bin/windrow.js', import.meta.url));
const QUERY_SPAN_MS = 5 * WINDOW_MS;
const SELECT = [
  'count',
  ...['latency', 'bytes'].flatMap((measure) =>
    ['min', 'max', 'sum', 'value_count'].map((part) => `${part}:${measure}`),
  ),
];

/** `windrow rollup` from the topic to Elasticsearch. Totals are read after it has gone, so they are of stored data. */
export function workerSide(topic: Topic, elasticsearchUrl: string, events: number): Side {
  return {
    name: NAME,
    async run() {
      const prefix = freshName();
      const folder = await mkdtemp(join(tmpdir(), 'windrow-bench-'));
      const config = join(folder, 'windrow.yaml');
      const flags = ['--config', config, '--kafka', topic.brokers.join(','), '--elasticsearch', elasticsearchUrl];
      try {
        await writeFile(config, settingsText(prefix, topic.name));
        const usage = await consume(flags, topic, `${prefix}.${STREAM}`);
        return { usage, totals: await storedTotals(flags, events) };
      } finally {
        await rm(folder, { recursive: true });
      }
    },
  };
}

function consume(flags: string[], topic: Topic, groupId: string): Promise<Usage> {
  return withAdmin(topic.brokers, async (admin) => {
    const port = String(await freePort());
    await using worker = new MeasuredProcess(NAME, process.execPath, [COMMAND, 'rollup', ...flags, '--port', port]);
    await worker.until('read the whole topic', async () => {
      const [committed] = await admin.fetchOffsets({ groupId, topics: [topic.name] });
      return Number(committed?.partitions[0]?.offset) >= topic.endOffset;
    });
    return await worker.terminate();
  });
}

async function storedTotals(flags: string[], events: number): Promise<Totals> {
  const port = String(await freePort());
  const url = `http://127.0.0.1:${port}`;
  const args = [COMMAND, 'gateway', ...flags, '--port', port];
  await using gateway = new MeasuredProcess('The gateway', process.execPath, args);
  await gateway.until('become ready', async () => (await fetch(`${url}/readyz`).catch(() => null))?.ok === true);

  const tally = new Tally();
  for (let fromMs = START_MS; fromMs < endMs(events); fromMs += QUERY_SPAN_MS) {
    for (const row of await query(url, fromMs)) {
      const seriesWindow = [row.time, ...DIMENSIONS.map((name) => row[name])].join(' ');
      tally.add(seriesWindow, Number(row.count), statsOf(row, 'latency'), statsOf(row, 'bytes'));
    }
  }
  return tally.totals();
}

async function query(url: string, fromMs: number): Promise<Row[]> {
  const [from, to] = [new Date(fromMs), new Date(fromMs + QUERY_SPAN_MS)];
  const reply = await fetch(`${url}/v1/streams/${STREAM}/query`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ from, to, interval: '1m', by: DIMENSIONS, select: SELECT }),
  });
  if (!reply.ok) throw new Error(`The gateway answered ${reply.status}: ${await reply.text()}`);
  return ((await reply.json()) as { rows: Row[] }).rows;
}

function statsOf(row: Row, measure: string): Stats {
  const part = (name: string): number => Number(row[`${name}.${measure}`]);
  return { min: part('min'), max: part('max'), sum: part('sum'), count: part('value_count') };
}
