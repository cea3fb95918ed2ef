import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '@windrow/test/servers/server';
import { THIS_BUILD } from '../build.ts';
import { sendAndDiscard, timedPost } from '../http.ts';
import { MeasuredProcess } from '../measured-process.ts';
import { markdown, medianAndSpread } from '../report.ts';
import type { Rig } from '../rig.ts';

const HOSTS = 1500;
const MINUTES = 60;
const START_MS = Date.UTC(2025, 0, 1);
const PROBE_PAUSE_MS = 10;
const SETTINGS = `
prefix: crowding
limits: { query_time: 5m }
streams:
  hosts: { time: t, rollups: { main: { dimensions: [host], measures: [ms], tiers: [1m] } } }
`;
const HEADER = [
  'Store',
  'Language',
  'CPU s, one',
  'CPU ×, four equal',
  ...['/healthz', 'Repeated query', 'New query'].flatMap((probe) => [`${probe}, behind one`, 'four']),
];

type Question = readonly [path: string, body: object];

/**
 * Each reads 90,000 groups, and gives as many rows, or 61,000 buckets in `_search`, which allows no more. It leaves out a
 * host that does not exist, so a new name makes a question that is neither equal to another nor in the cache.
 */
const LARGE: Readonly<Record<string, (absent: string) => Question>> = {
  plain: (absent) => [
    '/v1/streams/hosts/query',
    { where: `NOT host:${absent}`, interval: '1m', by: ['host'], select: ['count', 'avg:ms'] },
  ],
  _search(absent) {
    const minutes = { date_histogram: { field: 't', fixed_interval: '1m' }, aggs: { ms: { avg: { field: 'ms' } } } };
    const aggs = { hosts: { terms: { field: 'host', size: 1000 }, aggs: { minutes } } };
    return ['/hosts/_search', { size: 0, query: { bool: { must_not: { term: { host: absent } } } }, aggs }];
  },
  SQL(absent) {
    const columns = "DATE_TRUNC('minute', t) AS m, host, COUNT(*), AVG(ms)";
    const query = `SELECT ${columns} FROM hosts WHERE host <> '${absent}' GROUP BY m, host`;
    return ['/_sql', { query, fetch_size: HOSTS * MINUTES }];
  },
};
let smallQueries = 0;
const small = (where: string): Question => ['/v1/streams/hosts/query', { where, select: ['count'] }];
/** One is in the cache, as a dashboard's is. The last is new each time, and so shares the store with the large ones. */
const PROBES: readonly (() => readonly [path: string, body?: object])[] = [
  () => ['/healthz'],
  () => small('host:h7'),
  () => small(`host:(h7 OR absent${smallQueries++})`),
];

/** A Markdown table of what equal large queries cost together, and of how long large queries make others wait. */
export async function measureCrowding(rig: Rig, runs: number): Promise<string> {
  const embedded = await measureStore('DuckDB', [], runs);
  const servers = ['--kafka', (await rig.brokers()).join(), '--elasticsearch', await rig.elasticsearchUrl()];
  return markdown([HEADER, ...embedded, ...(await measureStore('Elasticsearch', servers, runs))]);
}

async function measureStore(store: string, flags: readonly string[], runs: number): Promise<string[][]> {
  console.error(`crowding: ${store}`);
  const folder = await mkdtemp(join(tmpdir(), 'windrow-bench-'));
  try {
    const [config, port] = [join(folder, 'windrow.yaml'), String(await freePort())];
    await writeFile(config, SETTINGS);
    const args = [
      THIS_BUILD.command,
      'serve',
      '--config',
      config,
      '--port',
      port,
      ...(flags.length ? flags : ['--data', folder]),
    ];
    await using server = new MeasuredProcess('windrow serve', process.execPath, args);
    const url = `http://127.0.0.1:${port}`;
    await server.until('become ready', async () => (await fetch(`${url}/readyz`).catch(() => null))?.ok === true);
    await timedPost(`${url}/v1/streams/hosts/events?wait=true`, events());
    // The worker stores the windows, and the compilers warm up.
    for (const large of Object.values(LARGE)) await ask(url, ...large('warm'));

    const rows: string[][] = [];
    let names = 0;
    for (const [language, large] of Object.entries(LARGE)) {
      const fresh = (): Question => large(`absent${names++}`);
      const figures: number[][] = [];
      while (figures.length < runs) {
        const one = await cpuSecondsOf(url, [fresh()]);
        const four = await cpuSecondsOf(url, Array(4).fill(fresh()));
        const behindOne = await longestWaitsMs(url, [fresh()]);
        const behindFour = await longestWaitsMs(url, Array.from({ length: 4 }, fresh));
        figures.push([one, four / one, ...behindOne.flatMap((ms, probe) => [ms, behindFour[probe]!])]);
      }
      const column = (decimals: number, place: number): string =>
        medianAndSpread(
          figures.map((run) => run[place]!),
          decimals,
        );
      rows.push([store, language, ...[2, 2, ...PROBES.flatMap(() => [0, 0])].map(column)]);
    }
    return rows;
  } finally {
    await rm(folder, { recursive: true });
  }
}

function events(): Buffer {
  const lines = Array.from({ length: HOSTS * MINUTES }, (_, index) => {
    const t = new Date(START_MS + Math.floor(index / HOSTS) * 60_000);
    return JSON.stringify({ t, host: `h${index % HOSTS}`, ms: index % 997 });
  });
  return Buffer.from(lines.join('\n'));
}

async function cpuSecondsOf(url: string, questions: readonly Question[]): Promise<number> {
  const read = async (): Promise<number> =>
    Number(/^process_cpu_seconds_total (.+)$/m.exec(await (await fetch(`${url}/metrics`)).text())![1]);
  const before = await read();
  await Promise.all(questions.map((question) => ask(url, ...question)));
  return (await read()) - before;
}

/** The longest that each probe took while the questions ran. */
async function longestWaitsMs(url: string, questions: readonly Question[]): Promise<number[]> {
  let isDone = false;
  const large = Promise.all(questions.map((question) => ask(url, ...question))).finally(() => {
    isDone = true;
  });
  const probing = PROBES.map(async (probe) => {
    let longestMs = 0;
    for (; !isDone; await sleep(PROBE_PAUSE_MS)) {
      const startMs = performance.now();
      await ask(url, ...probe());
      longestMs = Math.max(longestMs, performance.now() - startMs);
    }
    return longestMs;
  });
  return (await Promise.all([Promise.all(probing), large]))[0];
}

/** The reply is not parsed, since that would hold up the probes in this process. */
function ask(url: string, path: string, body?: object): Promise<void> {
  return sendAndDiscard(url + path, body);
}
