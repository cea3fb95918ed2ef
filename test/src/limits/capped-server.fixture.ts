import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const BIN = fileURLToPath(new URL('../../../cli/bin/windrow.js', import.meta.url));

/** The built `serve`, with a heap so small that what a limit fails to stop ends the process. */
export async function startCapped(settings, heapMebibytes) {
  const folder = mkdtempSync(join(tmpdir(), 'windrow-limits-'));
  writeFileSync(join(folder, 'windrow.yaml'), settings);
  const args = [`--max-old-space-size=${heapMebibytes}`, BIN, 'serve', '--port', '0'];
  const child = spawn(process.execPath, args, { cwd: folder, env: {}, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const url = await new Promise((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => line.includes('"Listening."') && resolve(JSON.parse(line).url));
    exited.then(() => reject(new Error('The server ended before it listened.')));
  });

  /** The caller writes the body to `sending`, and need not finish it. */
  function open(path, headers = {}) {
    const sending = request(url + path, { method: 'POST', headers, agent: false });
    const reply = once(sending, 'response').then(async ([response]) => ({
      status: response.statusCode,
      headers: response.headers,
      text: Buffer.concat(await response.toArray()).toString(),
    }));
    reply.catch(() => {});
    sending.on('error', () => {});
    return { sending, reply };
  }

  return {
    open,
    async post(path, body) {
      const isRaw = typeof body === 'string' || Buffer.isBuffer(body);
      const reply = await fetch(url + path, { method: 'POST', body: isRaw ? body : JSON.stringify(body) });
      return { status: reply.status, headers: Object.fromEntries(reply.headers), text: await reply.text() };
    },
    async gauge(name) {
      const metrics = await (await fetch(`${url}/metrics`)).text();
      return Number(new RegExp(`^${name} (.+)$`, 'm').exec(metrics)[1]);
    },
    /** Only Linux says. */
    peakBytes: () => 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]),
    async stop() {
      child.kill('SIGKILL');
      await exited;
      rmSync(folder, { recursive: true });
    },
  };
}
