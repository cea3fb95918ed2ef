import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { type Running, startServices } from '@windrow/cli/services/start-services';
import { parseSettings } from '@windrow/shared/definition/load';
import { pino } from 'pino';
import { afterAll, beforeAll } from 'vitest';
import { parse } from 'yaml';
import { madeUpOrders } from '../differential/orders.fixture.ts';
import { writtenSearches } from '../differential/searches.fixture.ts';
import { fuzz } from './fuzz.fixture.ts';
import { mutateJson, mutateText } from './mutations.fixture.ts';
import * as texts from './texts.fixture.ts';

const { streams } = parse(readFileSync(new URL('../differential/streams.yaml', import.meta.url), 'utf8'));
const VALUES = {
  keyword: (n) => `k${n % 3}`,
  boolean: (n) => n % 2 === 0,
  ip: (n) => `10.0.0.${n}`,
  geo_point: (n) => [n, n],
};
const data = mkdtempSync(join(tmpdir(), 'windrow-fuzz-'));
const faults = [];
let running: Running;

beforeAll(async () => {
  const written = { limits: { query_time: '10s' }, streams: { ...streams, sink: streams.orders } };
  running = await startServices('serve', {
    settings: parseSettings(JSON.stringify(written), 'streams.yaml', {}),
    flags: { data, host: '127.0.0.1' },
    ports: [0],
    logger: pino({ level: 'error' }, { write: (line) => faults.push(JSON.parse(line)) }),
  });
  const sent = Object.entries(streams).map(([name, { fields }]) => {
    const event = (n) => Object.entries(fields).map(([field, { type }]) => [field, VALUES[type]?.(n) ?? n]);
    const others = Array.from({ length: 12 }, (_, n) => ({ ...Object.fromEntries(event(n)), time: 1.7e12 + n * 1e7 }));
    return post(`/v1/streams/${name}/events?wait=true`, name === 'orders' ? madeUpOrders().slice(0, 20) : others);
  });
  await Promise.all(sent);
});

afterAll(async () => {
  await running.stop();
  rmSync(data, { recursive: true });
});

/** Throws the server's own error if it failed, even on one item of a reply or after the reply's status. */
async function post(path, body) {
  const reply = await fetch(running.url + path, {
    method: 'POST',
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });
  const text = await reply.text();
  const [fault] = faults.splice(0);
  if (fault !== undefined) throw Object.assign(new Error(fault.msg), fault.err);
  if (reply.status >= 500) throw new Error(`${reply.status}: ${text}`);
  return reply.ok ? text : 'refused';
}

const search = (body) => post('/orders/_search', { size: 0, ...body });
const plain = (body) => post('/v1/streams/orders/query', body);
const ofText = (valid, read, runs = 40) => ({ runs, valid, read, mutate: mutateText });
const ofJson = (valid, read, runs = 40) => ({ runs, valid, read, mutate: mutateJson, print: JSON.stringify });

const PRICE = { field: 'price' };
const MONTHS = { field: 'time', calendar_interval: 'month' };
const DAYS = {
  date_histogram: MONTHS,
  aggs: {
    paid: { filter: { term: { paid: true } }, aggs: { spread: { stats: PRICE } } },
    ranks: { percentiles: PRICE },
    tags: { terms: { field: 'tags' } },
  },
};
const WRITTEN = writtenSearches();
const SEARCHES = Object.keys(streams).map((name) => [
  name,
  [
    { size: 0 },
    ...WRITTEN.filter(({ stream, endpoint }) => stream === name && endpoint === '_search').map(({ body }) => body),
  ],
]);
const TABLE = {
  size: 3,
  sort: [{ time: 'desc' }],
  _source: ['s*'],
  query: { range: { time: { gte: 0 } } },
  search_after: [2e12],
};
const REPORT = {
  aggs: {
    open: {
      filter: { term: { status: 'open' } },
      meta: { row: { index: 1, name: 'Open' }, column: { index: 0, name: 'Status' } },
      aggs: {
        sum: { sum: PRICE, meta: { column: { index: 1 }, post_processing: { formatter: 'currency', args: ['USD'] } } },
      },
    },
  },
};
const FEED = {
  job: {
    analysis_config: {
      bucket_span: '1d',
      summary_count_field_name: 'doc_count',
      influencers: ['status'],
      detectors: [{ function: 'mean', field_name: 'price', by_field_name: 'status' }],
    },
    data_description: { time_field: 'time' },
  },
  datafeed: {
    frequency: '1d',
    query_delay: '1m',
    query: { match_all: {} },
    chunking_config: { mode: 'manual', time_span: '30d' },
  },
  mode: 'preview',
  from: '2023-10-20',
  to: '2023-11-10',
  after: '2023-10-21',
};
const FEED_AGGS = {
  days: {
    date_histogram: { field: 'time', fixed_interval: '1d' },
    aggs: { time: { max: { field: 'time' } }, status: { terms: { field: 'status' }, aggs: { price: { avg: PRICE } } } },
  },
};
const QUESTION = {
  query: 'SELECT status, COUNT(*) FROM orders WHERE quantity > ? GROUP BY 1',
  params: [{ type: 'integer', value: 0 }],
  filter: { exists: { field: 'status' } },
  time_zone: 'Europe/Berlin',
  fetch_size: 1,
};
const CURSOR = {
  format: 1,
  question: QUESTION,
  nowMs: 1.7e12,
  position: { after: ['complete'], sent: 1, digest: null },
};
const PLAIN = {
  select: ['count', 'avg:price', 'p99:price'],
  by: ['status'],
  from: '2024-01-01',
  to: 'now',
  interval: '1d',
  time_zone: '+01:00',
  order: ['-count'],
  limit: 5,
};
const BULK = `{"index":{"_index":"sink","_id":"1"}}\n${texts.EVENTS[0]}{"delete":{"_id":2}}\n{"create":{"pipeline":"_none"}}\n${texts.EVENTS[2]}`;
const MULTI =
  '{"index":["orders"],"ignore_unavailable":true}\n{"size":0}\n\n{"size":0,"query":{"term":{"paid":true}}}\n';

fuzz({
  'plain queries': ofJson([PLAIN], plain),
  Lucene: ofText(texts.LUCENE, (where) => plain({ where }), 80),
  DQL: ofText(texts.DQL, (query) => search({ query: { dql: { query } } })),
  'date math': ofText(texts.DATES, (gte) =>
    search({ query: { range: { time: { gte, time_zone: 'Europe/Berlin' } } } }),
  ),
  'date formats': ofText(texts.DATE_FORMATS, (format, { chance }) =>
    chance(0.5)
      ? search({ aggs: { a: { date_histogram: { ...MONTHS, format } } } })
      : search({ query: { range: { time: { gte: '1704067200000', format } } } }),
  ),
  scripts: ofText(texts.SCRIPTS, (script) =>
    search({
      aggs: {
        a: { date_histogram: MONTHS, aggs: { b: { bucket_script: { buckets_path: { n: '_count' }, script } } } },
      },
    }),
  ),
  buckets_path: ofText(texts.BUCKETS_PATHS, (buckets_path) =>
    search({ aggs: { days: DAYS, b: { max_bucket: { buckets_path } } } }),
  ),
  filter_path: ofText(texts.FILTER_PATHS, (path) =>
    post(`/orders/_search?${new URLSearchParams({ filter_path: path.slice(0, 1500) })}`, {
      size: 0,
      aggs: { days: DAYS },
    }),
  ),
  ...Object.fromEntries(
    SEARCHES.map(([name, bodies]) => [
      `searches of ${name}`,
      ofJson(bodies, (body) => post(`/${name}/_search`, body), 60),
    ]),
  ),
  'searches of a table': ofJson([TABLE], (body) => post('/orders.main.1d/_search', body)),
  _msearch: ofText([MULTI], (body) => post('/orders/_msearch', body)),
  _bulk: ofText([BULK], (body) => post('/sink/_bulk', body)),
  'bodies of events': ofText(texts.FILES, (body) => post('/v1/streams/sink/events', body)),
  SQL: ofText(texts.STATEMENTS, (query) => post('/_sql', { query }), 150),
  'SQL requests': ofJson([QUESTION], (body) => post('/_sql', body)),
  'SQL cursors': ofJson([CURSOR], (json) => post('/_sql', { cursor: deflateSync(json).toString('base64url') })),
  shorthand: ofText(texts.SHORTHAND, (tokens) => post('/v1/streams/orders/shorthand', { tokens })),
  reports: ofJson([REPORT], (body, { pick }) => post(`/orders/_report?format=${pick(['json', 'txt', 'csv'])}`, body)),
  datafeeds: ofJson([FEED, { ...FEED, datafeed: { aggs: FEED_AGGS } }], (body) =>
    post('/v1/streams/orders/datafeed', body),
  ),
});
