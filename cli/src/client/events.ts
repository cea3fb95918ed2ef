import { setTimeout as sleep } from 'node:timers/promises';
import { EXACT_LINES_TYPE, type InputRules } from '@windrow/shared/input/input';
import { formatMark, type LoadPosition, type Mark } from '@windrow/shared/log/load-position';
import { formatDuration } from '@windrow/shared/time/duration';
import { CommandError } from '../command-error.ts';
import type { Client } from './client.ts';
import { type Receipt, streamPath } from './protocol.ts';

const HEADERS = { 'content-type': 'application/x-ndjson' };
/** In case a reply comes back at once, though the service should hold it for its own time limit. */
const WAIT_PAUSE_MS = 100;

interface Attempt {
  readonly key: string;
  /** If an earlier process may have sent the body with this key: where the log ended before that. */
  readonly sentAfter?: Mark;
}

/** Sends NDJSON. The key is the same on every retry, so the events count once however often they arrive. */
export async function sendEvents(
  client: Client,
  stream: string,
  body: string | Uint8Array,
  { key, sentAfter }: Attempt = { key: crypto.randomUUID() },
): Promise<Receipt> {
  const headers = { 'content-type': EXACT_LINES_TYPE, 'idempotency-key': key };
  const query = sentAfter ? `?sent_after=${encodeURIComponent(formatMark(sentAfter))}` : '';
  const receipt = await client.send<Receipt>({
    method: 'POST',
    path: `${streamPath(stream)}/events${query}`,
    headers,
    body,
  });
  if (typeof receipt.accepted === 'number') return receipt;
  throw new CommandError('The reply does not say what was accepted. Check that --url names Windrow.');
}

/** What `sendEvents` would answer. Nothing is kept. */
export function tryEvents(client: Client, stream: string, body: Uint8Array): Promise<Receipt> {
  const headers = { 'content-type': EXACT_LINES_TYPE };
  return client.send<Receipt>({ method: 'POST', path: `${streamPath(stream)}/check`, headers, body });
}

export function fetchInputRules(client: Client, stream: string): Promise<InputRules> {
  return client.send<InputRules>({ method: 'GET', path: `${streamPath(stream)}/input` });
}

export function fetchPosition(client: Client, stream: string): Promise<LoadPosition> {
  return client.send<LoadPosition>({ method: 'GET', path: `${streamPath(stream)}/position` });
}

/** Resolves once everything that the stream has acknowledged is in answers. `onDelay` is told each time it is not yet. */
export async function waitUntilQueryable(
  client: Client,
  stream: string,
  limitMs: number,
  onDelay: () => void,
): Promise<void> {
  const deadlineMs = performance.now() + limitMs;
  const request = { method: 'POST', path: `${streamPath(stream)}/events?wait=true`, headers: HEADERS } as const;
  while ((await client.send<{ queryable?: boolean }>(request)).queryable === false) {
    if (performance.now() >= deadlineMs) {
      throw new CommandError(
        `The events are safe in the log, but not queryable after ${formatDuration(limitMs)}. ` +
          'Do not send them again. Check that a rollup worker is running, and what its /readyz says.',
      );
    }
    onDelay();
    await sleep(WAIT_PAUSE_MS);
  }
}
