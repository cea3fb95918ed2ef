import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '@windrow/test/servers/server';
import { MeasuredProcess } from '../measured-process.ts';
import type { Rig } from '../rig.ts';
import { COMMAND } from '../sides/worker.ts';

export interface Service extends AsyncDisposable {
  readonly url: string;
  readonly until: MeasuredProcess['until'];
}

/** A process of its own on the rig's servers. It is ready when this returns. */
export async function startService(rig: Rig, name: 'gateway' | 'rollup', settings: string): Promise<Service> {
  const folder = await mkdtemp(join(tmpdir(), 'windrow-bench-'));
  const config = join(folder, 'windrow.yaml');
  await writeFile(config, settings);
  const port = String(await freePort());
  const servers = ['--kafka', (await rig.brokers()).join(), '--elasticsearch', await rig.elasticsearchUrl()];
  const url = `http://127.0.0.1:${port}`;
  const args = [COMMAND, name, '--config', config, '--port', port, ...servers];
  const child = new MeasuredProcess(`windrow ${name}`, process.execPath, args);
  try {
    await child.until('become ready', async () => (await fetch(`${url}/readyz`).catch(() => null))?.ok === true);
  } catch (error) {
    await child[Symbol.asyncDispose]();
    throw error;
  } finally {
    await rm(folder, { recursive: true });
  }
  return { url, until: child.until.bind(child), [Symbol.asyncDispose]: () => child[Symbol.asyncDispose]() };
}
