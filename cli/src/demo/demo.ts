import { setTimeout as sleep } from 'node:timers/promises';
import { parseSettings } from '@windrow/shared/definition/load';
import { Client } from '../client/client.ts';
import { sendEvents, waitUntilQueryable } from '../client/events.ts';
import { streamPath } from '../client/protocol.ts';
import type { ListenFlags } from '../services/service-flags.ts';
import { invitation, serveDemo } from './serve-demo.ts';
import { DEMO_SETTINGS, DEMO_STREAM, Traffic } from './traffic.ts';

const SEED = 20_260_101;
const HISTORY_MS = 3_600_000;
const TICK_MS = 500;
const PATIENCE_MS = 60_000;

export function demo(flags: ListenFlags): Promise<void> {
  return serveDemo(parseSettings(DEMO_SETTINGS, 'demo.yaml', {}), flags, feed);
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
  const query = `${DEMO_STREAM} --by service --select count,avg:latency,p95:latency,cardinality:user`;
  const curl = `curl "${url}${streamPath(DEMO_STREAM)}/query?from=now-5m&interval=1m&select=count,avg:latency"`;
  process.stdout.write(invitation(url, 'an hour of generated requests and more arriving', [query], [curl]));
  for (;;) {
    await sleep(TICK_MS, undefined, { signal });
    await sendUpToNow();
  }
}
