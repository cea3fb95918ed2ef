import { randomUUID } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startServices } from '@windrow/cli/services/start-services';
import { parseSettings } from '@windrow/shared/definition/load';
import { pino } from 'pino';
import { expect, vi } from 'vitest';
import { call } from './ask.fixture.ts';

const NEWEST_SHARE = 0.1;
const LATE_EVERY = 20;
const PATIENCE = { timeout: 240_000, interval: 250 };

/**
 * All three services, in this process, with the streams' events spread as those of a live stream are: most have reached
 * the coarsest tier, some came late, and the newest are in open windows. Without `elasticsearch` the store is DuckDB.
 */
export async function startWindrow(streams, elasticsearch?) {
  const data = await mkdtemp(join(tmpdir(), 'windrow-differential-'));
  const prefix = `differential-${randomUUID().slice(0, 8)}`;

  async function serve(grace, isSent) {
    const written = streams.map(({ name, settings }) => [name, { ...settings, grace, partitions: 2 }]);
    const running = await startServices('serve', {
      settings: parseSettings(JSON.stringify({ prefix, streams: Object.fromEntries(written) }), 'streams.yaml', {}),
      flags: { data, elasticsearch, host: '127.0.0.1' },
      ports: [0],
      logger: pino({ level: 'error' }),
    });
    for (const { name, events } of streams) {
      const reply = await call('POST', `${running.url}/v1/streams/${name}/events`, events.filter(isSent));
      expect(reply.errors).toEqual([]);
    }
    return running;
  }

  const isEarly = (_, index, events) => index % LATE_EVERY !== 0 && index < events.length * (1 - NEWEST_SHARE);
  const first = await serve('0s', isEarly);
  await untilEveryRollup(first.url, streams, ({ tiers }) => expect(tiers.at(-1).documents).toBeGreaterThan(0));
  await first.stop();
  const { url, stop } = await serve('36500d', (...item) => !isEarly(...item));
  await untilEveryRollup(url, streams, (rollup, { events }) => expect(rollup.events).toBe(events.length));

  return {
    url,
    async stop() {
      await stop();
      await rm(data, { recursive: true });
    },
  };
}

async function untilEveryRollup(url, streams, check) {
  for (const stream of streams) {
    await vi.waitFor(async () => {
      const { rollups } = await call('GET', `${url}/v1/streams/${stream.name}`);
      for (const rollup of rollups) check(rollup, stream);
    }, PATIENCE);
  }
}
