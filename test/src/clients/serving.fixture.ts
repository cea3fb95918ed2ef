import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startServices } from '@windrow/cli/services/start-services';
import { parseSettings } from '@windrow/shared/definition/load';
import { afterAll, expect } from 'vitest';
import { silent } from '../log/records.fixture.ts';

/** What `windrow serve` starts, in this process and for a whole file of tests. Gives its address. */
export async function serving(settingsText, stream, events) {
  const data = mkdtempSync(join(tmpdir(), 'windrow-clients-'));
  const settings = parseSettings(settingsText, 'windrow.yaml', {});
  const flags = { data, host: '127.0.0.1' };
  const running = await startServices('serve', { settings, flags, ports: [0], logger: silent });
  afterAll(async () => {
    await running.stop();
    rmSync(data, { recursive: true, force: true });
  });
  const sending = { method: 'POST', body: JSON.stringify(events) };
  const reply = await fetch(`${running.url}/v1/streams/${stream}/events?wait=true`, sending);
  expect(await reply.json()).toEqual({ accepted: events.length, rejected: 0, errors: [] });
  return running.url;
}
