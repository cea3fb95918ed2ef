import { setTimeout as sleep } from 'node:timers/promises';

const START_MS_MAX = 240_000;
const POLL_MS = 200;
const LOG_TAIL_LINES = 40;

export interface Starting {
  name: string;
  /** Rejects for as long as the server cannot do its work. */
  probe(): Promise<void>;
  running(): Promise<boolean>;
  log(): Promise<string>;
}

export async function untilReady(server: Starting): Promise<void> {
  const deadlineMs = Date.now() + START_MS_MAX;
  for (;;) {
    try {
      return await server.probe();
    } catch (cause) {
      const running = await server.running();
      if (!running || Date.now() > deadlineMs) {
        const what = running ? `was not ready after ${START_MS_MAX / 1000} s` : 'ended before it was ready';
        const tail = (await server.log()).trimEnd().split('\n').slice(-LOG_TAIL_LINES).join('\n');
        throw new Error(`${server.name} ${what}. The end of its log:\n${tail}`, { cause });
      }
    }
    await sleep(POLL_MS);
  }
}
