import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { eventually } from '../command/windrow.fixture.ts';
import { podOf } from './manifests.fixture.ts';
import { TOOL_ENV } from './tools.fixture.ts';

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Runs nginx as the manifests do, on loopback, until the test ends. `urls` has those of ingest and the gateway. */
export async function startRouter(manifests, urls) {
  const { container, files } = podOf(manifests, 'router');
  const [[path, text]] = Object.entries(files);
  const folder = mkdtempSync(join(tmpdir(), 'windrow-router-'));
  const address = `127.0.0.1:${await freePort()}`;
  const file = join(folder, 'nginx.conf');
  const local = text
    .replaceAll(' /tmp/', ` ${folder}/`)
    .replace(`0.0.0.0:${container.ports[0].containerPort}`, address)
    .replace(/server windrow-(\w+):(\d+)/g, (_whole, component, port) => {
      expect(manifests.one('Service', `windrow-${component}`).spec.ports[0].port).toBe(Number(port));
      return `server ${new URL(urls[component]).host}`;
    });
  expect(local).toContain(`listen ${address};`);
  writeFileSync(file, local);

  const [program, ...args] = container.command.map((word) => (word === path ? file : word));
  const child = spawn(program, args, { env: TOOL_ENV, stdio: ['ignore', 'ignore', 'pipe'] });
  let errors = '';
  child.stderr.on('data', (chunk) => (errors += chunk));
  const exited = once(child, 'close');
  onTestFinished(async () => {
    child.kill();
    await exited;
    rmSync(folder, { recursive: true, force: true });
  });
  const url = `http://${address}`;
  const probed = eventually(() => fetch(url + container.readinessProbe.httpGet.path));
  expect(await Promise.race([probed, exited]), errors).toHaveProperty('status', 200);
  return url;
}
