import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { exchange } from '@windrow/cli/client/exchange';
import { startServices } from '@windrow/cli/services/start-services';
import { parseSettings } from '@windrow/shared/definition/load';
import { pino } from 'pino';

export const TIME = '2026-01-01T00:00:00Z';

/** What only those who may read `payroll` can know: a field, a value, and its name unless they sent that. */
export const STREAMS = {
  payroll: {
    indices: ['logs-pay-*'],
    partitions: 1,
    rollups: { main: { dimensions: ['zz_employee'], tiers: ['1m'] } },
  },
  web: { indices: ['logs-*'], partitions: 1, rollups: { main: { dimensions: ['page'], tiers: ['1m'] } } },
};

export const AUTH = {
  service_token: 'hush-service',
  tokens: [
    { name: 'admin', token: 'hush-admin', read: ['*'], write: ['*'], monitor: true },
    { name: 'other', token: 'hush-other', read: ['w*'], write: ['w*'] },
    { name: 'reader', token: 'hush-reader', read: ['*'] },
    { name: 'shipper', token: 'hush-shipper', write: ['*'] },
    { name: 'prometheus', token: 'hush-prometheus', monitor: true },
  ],
};

export const bearer = (name) => ({ authorization: `Bearer hush-${name}` });

export type Guarded = Awaited<ReturnType<typeof startGuarded>>;

/** Services wired as the command wires them, in this process. */
export async function startGuarded(written, flags = {}, name = 'serve') {
  const settings = parseSettings(JSON.stringify({ streams: STREAMS, ...written }), 'windrow.yaml', {});
  const data = mkdtempSync(join(tmpdir(), 'windrow-access-'));
  const remove = () => rmSync(data, { recursive: true });
  const logged = [];
  const logger = pino({ level: 'debug' }, { write: (line) => logged.push(line) });
  const options = { settings, flags: { data, host: '127.0.0.1', ...flags }, ports: [0], logger };
  const { url, stop } = await startServices(name, options).catch((error) => {
    remove();
    throw error;
  });
  const ca = flags.tlsCa && readFileSync(flags.tlsCa, 'utf8');

  async function call(method, path, headers = {}, content?) {
    const body = typeof content === 'object' ? JSON.stringify(content) : (content ?? '');
    const framing = { 'content-type': 'application/json', 'content-length': Buffer.byteLength(body) };
    const reply = await exchange(url, { method, path, body, ca, headers: { ...framing, ...headers } });
    const answer = await text(reply);
    return { status: reply.statusCode, headers: reply.headers, text: answer, json: () => JSON.parse(answer) };
  }
  return { url, call, logged, stop: () => stop().finally(remove) };
}
