import type { MessagePort } from 'node:worker_threads';
import { type Logger, pino } from 'pino';
import { Registry } from 'prom-client';
import { type LocalOptions, LocalWorkers } from '../worker/workers.ts';
import type { MainCalls, ThreadCalls, ThreadData } from './calls.ts';
import { Channel } from './channel.ts';

export type OpenBackends = (
  logger: Logger,
  metrics: Registry,
) => Promise<Pick<LocalOptions, 'log' | 'store' | 'registry'>>;

/** The other end of `ThreadedWorkers`. The thread's connections end when the main thread ends it. */
export async function workOnThread(port: MessagePort, data: ThreadData, open: OpenBackends): Promise<void> {
  const metrics = new Registry();
  const logger = pino(
    { level: data.logLevel, base: null, timestamp: false, formatters: { level: (level) => ({ level }) } },
    // Nothing is logged before the channel opens, since the log and the store connect on first use.
    { write: (line) => main.tell('log', line) },
  );
  const listeners = new Map<string, (partitions: readonly number[]) => void>();

  const workers = new LocalWorkers({
    ...(await open(logger, metrics)),
    settings: data.settings,
    metrics,
    logger,
    nowMs: Date.now,
    threads: data.threads,
    groups: {
      async join(group, _topic, onAssignment) {
        listeners.set(group, onAssignment);
        await main.ask('join', group);
        return {
          commit: (progress) => main.ask('commit', group, progress),
          leave: async () => void listeners.delete(group),
        };
      },
    },
  });
  // Calls wait in the port until now.
  const main: Channel<MainCalls, ThreadCalls> = new Channel(port, {
    run: (owner) => workers.run(owner),
    notReady: () => workers.notReady(),
    openWindows: (request) => workers.openWindows(request),
    stop: () => workers.stop(),
    metrics: () => metrics.getMetricsAsJSON(),
    assign: (group, partitions) => listeners.get(group)?.(partitions),
  });
}
