import { lookup } from 'node:dns/promises';
import type { Settings } from '@windrow/shared/definition/definition';
import type { Logger } from 'pino';
import { CommandError } from '../command-error.ts';
import type { BackendFlags, ListenFlags, ServiceName } from './service-flags.ts';

const LOOPBACK = /^(127\.|::1$|::ffff:127\.)/;

/** Stops a start that would serve strangers by accident, or leave gateways unable to ask workers. */
export async function checkExposure(
  name: ServiceName,
  { auth }: Settings,
  flags: BackendFlags & ListenFlags,
  logger: Logger,
): Promise<void> {
  if (typeof auth !== 'object') {
    if ((auth ?? flags.auth) === 'none' || (await isLoopback(flags.host))) return;
    throw new CommandError(
      `With --host ${flags.host}, all who can connect could read and write every stream. ` +
        'Add auth.tokens to the settings; or, to allow that, write auth: none there or add --auth none.',
    );
  }
  if (flags.auth === 'none') throw new CommandError('--auth none contradicts the tokens in the settings. Remove one.');
  if (auth.serviceToken !== undefined || name === 'ingest') return;
  const remedy = 'Set auth.service_token to one secret for all of them.';
  if (name !== 'serve') throw new CommandError(`With tokens, gateways need one to ask workers. ${remedy}`);
  if (flags.kafka && flags.elasticsearch) logger.warn(`No other Windrow process can ask this one's worker. ${remedy}`);
}

/** The settings, with the names that the flags give this process among those under which it answers. */
export function withOwnNames(settings: Settings, { host, advertise }: ListenFlags): Settings {
  const own = [host.toLowerCase(), ...(advertise === undefined ? [] : [new URL(advertise).hostname])];
  return { ...settings, http: { ...settings.http, hosts: [...settings.http.hosts, ...own] } };
}

async function isLoopback(host: string): Promise<boolean> {
  // To Node, no host means every address.
  if (host === '') return false;
  // A name that does not resolve cannot be listened on either, and fails there with its own message.
  const addresses = await lookup(host, { all: true }).catch(() => []);
  return addresses.every(({ address }) => LOOPBACK.test(address));
}
