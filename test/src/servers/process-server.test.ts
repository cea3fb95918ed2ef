import { existsSync } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startProcessServer } from './process-server.ts';
import { freePort } from './server.ts';

async function nodeProgram(script) {
  const port = await freePort();
  const ask = async () => (await fetch(`http://127.0.0.1:${port}`)).text();
  const folder = await mkdtemp(join(tmpdir(), 'windrow-process-'));
  return { name: 'The toy', folder, command: process.execPath, args: ['-e', script, String(port)], probe: ask };
}

test('a killed server comes back on its port with its data, and a stopped one leaves nothing', async () => {
  const program = await nodeProgram(`
    fs.appendFileSync('starts', '+');
    http.createServer((_, reply) => reply.end(fs.readFileSync('starts'))).listen(process.argv[1], '127.0.0.1');
  `);
  const server = await startProcessServer(program);
  onTestFinished(server.stop);

  await server.kill();
  await expect(program.probe()).rejects.toThrow('fetch failed');
  await server.restart();
  expect(await program.probe()).toBe('++');

  await server.stop();
  await expect(program.probe()).rejects.toThrow('fetch failed');
  expect(existsSync(program.folder)).toBe(false);
});

test('a failed start shows the end of the log', async () => {
  const program = await nodeProgram(`console.error('no such setting'); process.exitCode = 1;`);
  await expect(startProcessServer(program)).rejects.toThrow(
    'The toy ended before it was ready. The end of its log:\nno such setting',
  );
});
