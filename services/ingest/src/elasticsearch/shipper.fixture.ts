import { parseSettings } from '@windrow/shared/definition/load';
import { REFUSED_HEADER } from '@windrow/shared/log/envelope';
import { createServer } from '@windrow/shared/service/server';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { onTestFinished, vi } from 'vitest';
import { TIME } from '../ingest.fixture.ts';
import { startIngest } from '../ingest.ts';

const SETTINGS = `
streams:
  logs: { indices: [logs-*, "*-events"], rollups: { main: { measures: [n] } } }
  nginx: { indices: [logs-nginx*, "audit-e*"], rollups: { main: { measures: [n] } } }
  logs-nginx-own: { rollups: { main: { measures: [n] } } }`;

export const event = (n) => JSON.stringify({ '@timestamp': TIME, n });
export const ndjson = (...lines) =>
  lines.map((line) => `${typeof line === 'string' ? line : JSON.stringify(line)}\n`).join('');

/** The ingest service alone, on a log that only notes what it is given. */
export async function openForShippers() {
  const written = {};
  const log = {
    ensureTopic: async () => ({ partitions: 1, id: null }),
    async append(topic, _partition, records) {
      const kept = records.filter(({ headers }) => !(REFUSED_HEADER in headers));
      const stream = topic.replace('windrow.', '');
      written[stream] = (written[stream] ?? '') + kept.map(({ value }) => value).join('');
    },
  };
  const logged = [];
  const logger = pino({}, { write: (line) => logged.push(JSON.parse(line).msg) });
  const metrics = new Registry();
  const ready = vi.fn(async () => {});
  const settings = parseSettings(SETTINGS, 'windrow.yaml', {});
  const server = createServer({ settings, metrics, logger, ready });
  await startIngest({ settings, server, metrics, logger, nowMs: () => Date.parse(TIME) }, { log });
  onTestFinished(() => server.close());

  function call(request, payload?, headers = {}) {
    const [method, url] = request.split(' ');
    return server.inject({ method, url, payload, headers });
  }
  return { call, written, logged, metrics, ready };
}
