// A process that appends numbered records, prints each acknowledged number, and stays until it is killed.
import { fileURLToPath } from 'node:url';
import pino from 'pino';
import { createViteServer } from 'vitest/node';

const server = { middlewareMode: true, ws: false, watch: null };
const vite = await createViteServer({ configFile: false, server, optimizeDeps: { noDiscovery: true } });
const source = fileURLToPath(new URL('../../../shared/src/log/embedded/embedded-log.ts', import.meta.url));
const { openEmbeddedLog } = await vite.ssrLoadModule(source);

const [folder, bytesMax] = process.argv.slice(2);
const logger = pino({ level: 'silent' });
const log = await openEmbeddedLog({ folder, ageMsMax: 1e12, bytesMax: Number(bytesMax), logger });
await log.ensureTopic('t');
let next = (await log.bounds('t'))[0].end;
const append = (text) => log.append('t', 0, [{ value: Buffer.from(text), timestampMs: 1 }]);

async function keepAppending() {
  for (;;) {
    const number = next++;
    await append(String(number).padEnd(3000));
    console.log(number);
  }
}

const outcomes = await Promise.allSettled(Array.from({ length: 8 }, keepAppending));
const { failure, message } = outcomes[0].reason;
const ping = await log.ping().catch((error) => error.failure);
await append('after');
console.log(JSON.stringify({ failure, message, ping }));
process.stdin.resume();
