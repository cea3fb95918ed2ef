import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, vi } from 'vitest';

const BIN = fileURLToPath(new URL('../../../cli/bin/windrow.js', import.meta.url));
const CLEAN_ENV = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('WINDROW_')));
const REST_MS_MAX = 250;

export const SETTINGS = `
streams:
  requests:
    rollups:
      main: { dimensions: [service], measures: [latency] }
`;

/** A check is often a query. Asked without a rest, it would take the CPU from the very work that it waits for. */
export function eventually(check) {
  const startMs = performance.now();
  const restMs = () => Math.min(REST_MS_MAX, (performance.now() - startMs) / 10);
  const checkThenRest = async () => {
    try {
      return await check();
    } catch (error) {
      await sleep(restMs());
      throw error;
    }
  };
  return vi.waitFor(checkThenRest, { timeout: 60_000, interval: 25 });
}

/** A folder with settings, in which the built command runs. It and its processes end with the test. */
export function workplace(settings = SETTINGS) {
  const folder = mkdtempSync(join(tmpdir(), 'windrow-command-'));
  const write = (name, content) => writeFileSync(join(folder, name), content);
  write('windrow.yaml', settings);
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));

  function launch(args, { env = {}, input = '', bin = BIN } = {}) {
    const child = spawn(process.execPath, [bin, ...args], {
      cwd: folder,
      env: { ...CLEAN_ENV, XDG_STATE_HOME: join(folder, 'state'), ...env },
    });
    const output = { stdout: '', stderr: '' };
    for (const name of Object.keys(output))
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    child.stdin.on('error', () => {});
    if (input instanceof Readable) input.pipe(child.stdin);
    else child.stdin.end(input);
    const exited = once(child, 'close').then(([code]) => ({ code, ...output }));
    const signal = (name) => {
      child.kill(name);
      return exited;
    };
    onTestFinished(async () => void (await signal('SIGKILL')));
    return { pid: child.pid, output, exited, signal };
  }

  async function start(args, options?) {
    const service = launch([...args, '--port', '0'], options);
    const listening = eventually(() => JSON.parse(/^\{.*"Listening\.".*\n/m.exec(service.output.stdout)[0]));
    const first = await Promise.race([listening, service.exited]);
    expect(first, JSON.stringify(service.output)).toHaveProperty('url');
    return { ...service, url: first.url };
  }

  return { folder, write, launch, start, run: (args, options?) => launch(args, options).exited };
}

/** A port that the test holds, and on which every connection is dropped. */
export async function deadPort() {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

/** One clear message, and no stack trace. */
export function expectFailure(result, message) {
  expect(result.stderr).toMatch(message);
  expect(result.stderr).not.toMatch(/^\s+at /m);
  expect(result.code).toBe(1);
}
