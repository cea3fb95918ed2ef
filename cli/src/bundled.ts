// What the bundle exports.
import { createProgram } from './program.ts';

export { main } from './main.ts';

export const runThread = async (): Promise<void> => (await import('./services/rollup-thread.ts')).runThread();

const SETTINGS = `
streams:
  requests:
    time: "@timestamp"
    fields: { status: { type: integer } }
    rollups:
      main: { dimensions: [service, status], measures: [latency], tiers: [1m, 1h] }
`;

/** Runs as much of a service's start as needs no server, so that the build can save its bytecode. */
export async function warmUp(): Promise<void> {
  createProgram('');
  await import('./services/run-service.ts');
  await import('@windrow/shared/log/kafka/kafka-log');
  await import('@windrow/shared/store/elasticsearch/elasticsearch-store');
  await import('@windrow/ingest/ingest');
  await import('@windrow/rollup/rollup');
  const { parseSettings } = await import('@windrow/shared/definition/load');
  const { createServer } = await import('@windrow/shared/service/server');
  const { createLogger } = await import('./services/logger.ts');
  const { Registry } = await import('prom-client');
  const settings = parseSettings(SETTINGS, '', {});
  const logger = createLogger('silent', 'json');
  await createServer({ settings, metrics: new Registry(), logger, ready: async () => {} }).ready();
}
