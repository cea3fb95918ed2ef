import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseSettings } from '@windrow/shared/definition/load';
import { Client, streamPath } from '../client/client.ts';
import { sendEvents, waitUntilQueryable } from '../client/events.ts';
import { DEFAULT_PORT, DEFAULT_URL } from '../flags.ts';
import { createLogger, logListening } from '../services/logger.ts';
import type { ListenFlags } from '../services/service-flags.ts';
import { type Running, startServices } from '../services/start-services.ts';
import { supervise } from '../services/supervise.ts';
import { DEMO_SETTINGS, DEMO_STREAM, Traffic } from './traffic.ts';

const SEED = 20_260_101;
const HISTORY_MS = 3_600_000;
const TICK_MS = 500;
const PATIENCE_MS = 60_000;

export async function demo(flags: ListenFlags): Promise<void> {
  const settings = parseSettings(DEMO_SETTINGS, 'demo.yaml', {});
  const logger = createLogger(flags.logLevel, process.stdout.isTTY ? 'text' : 'json');
  const data = mkdtempSync(join(tmpdir(), 'windrow-demo-'));
  process.on('exit', () => rmSync(data, { recursive: true, force: true, maxRetries: 3 }));
  // Closing the terminal would otherwise leave the folder behind.
  process.on('SIGHUP', () => process.exit(1));

  const start = async (): Promise<Running> => {
    const ports = flags.port === undefined ? [DEFAULT_PORT, 0] : [flags.port];
    const running = await startServices('serve', { settings, flags: { ...flags, data }, ports, logger });
    if (!process.stdout.isTTY) logListening(logger, 'demo', running.url, settings);

    const stopping = new AbortController();
    const feeding = feed(running.url, stopping.signal).catch((error) => {
      if (!stopping.signal.aborted) throw error;
    });
    return {
      url: running.url,
      failure: Promise.race([running.failure, feeding.then(() => running.failure)]),
      stop() {
        stopping.abort();
        return running.stop();
      },
    };
  };
  await supervise(start, logger, flags.stopTimeout);
}

/** Sends the history and then live traffic, over HTTP like any producer. */
async function feed(url: string, signal: AbortSignal): Promise<void> {
  const client = new Client(url, { forMs: PATIENCE_MS, onRetry: () => {} });
  const traffic = new Traffic(SEED);
  let sentMs = Date.now() - HISTORY_MS;
  const sendUpToNow = async (): Promise<void> => {
    const nowMs = Date.now();
    // A laptop that wakes after a week owes no week of traffic.
    for (sentMs = Math.max(sentMs, nowMs - HISTORY_MS); sentMs < nowMs; ) {
      const toMs = Math.min(nowMs, sentMs + HISTORY_MS / 4);
      await sendEvents(client, DEMO_STREAM, traffic.between(sentMs, toMs));
      sentMs = toMs;
    }
  };

  await sendUpToNow();
  await waitUntilQueryable(client, DEMO_STREAM, PATIENCE_MS, () => {});
  process.stdout.write(invitation(url));
  for (;;) {
    await sleep(TICK_MS, undefined, { signal });
    await sendUpToNow();
  }
}

function invitation(url: string): string {
  const urlFlag = url === DEFAULT_URL ? '' : ` --url ${url}`;
  return `
Windrow is running at ${url}, with an hour of generated requests and more arriving.
Try these in another terminal:

  npx windrow query ${DEMO_STREAM} --by service --select count,avg:latency,p95:latency,cardinality:user${urlFlag}

  curl "${url}${streamPath(DEMO_STREAM)}/query?from=now-5m&interval=1m&select=count,avg:latency"

Ctrl-C stops the demo and removes its data.
`;
}
