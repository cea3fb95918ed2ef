import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Settings } from '@windrow/shared/definition/definition';
import { loadSettings } from '@windrow/shared/definition/load';
import type { Store } from '@windrow/shared/store/store';
import { pino } from 'pino';
import { CommandError } from '../command-error.ts';
import { counted } from '../counted.ts';
import { logFolder, openLog, openStore, storeFile } from '../services/backends.ts';
import type { BackendFlags } from '../services/service-flags.ts';
import { print } from './print.ts';

export interface CheckFlags extends BackendFlags {
  readonly config: string;
}

const logger = pino({ level: 'silent' });

/** Creates nothing and takes no lock, so it is safe beside a running service. */
export async function check(flags: CheckFlags): Promise<void> {
  const settings = await loadSettings(flags.config, process.env);
  const streams = [...settings.streams.values()];
  const rollups = streams.flatMap((stream) => stream.rollups);
  print(
    'ok',
    'settings',
    `${flags.config}: ${counted(streams.length, 'stream')}, ${counted(rollups.length, 'rollup')}`,
  );

  const [log, store] = await Promise.allSettled([checkLog(flags, settings), checkStore(flags, settings)]);
  for (const [subject, outcome] of Object.entries({ log, store })) {
    if (outcome.status === 'fulfilled') print('ok', subject, outcome.value);
    else {
      print('FAILED', subject, outcome.reason.message);
      process.exitCode = 1;
    }
  }
}

async function checkLog(flags: BackendFlags, settings: Settings): Promise<string> {
  if (flags.kafka === undefined) return `embedded, ${checkWritable(logFolder(flags.data))}`;
  const log = await openLog(flags, settings, logger);
  await log.ping().finally(() => log.close());
  return `Kafka at ${flags.kafka.join(', ')}`;
}

async function checkStore(flags: BackendFlags, settings: Settings): Promise<string> {
  if (flags.elasticsearch !== undefined) {
    // The origin leaves out a password.
    return `${await describe(await openStore(flags, settings, logger))} at ${new URL(flags.elasticsearch).origin}`;
  }
  const { openDuckDbStore } = await import('@windrow/shared/store/duckdb/duckdb-store');
  return `${await describe(await openDuckDbStore({ path: ':memory:' }))}, ${checkWritable(storeFile(flags.data))}`;
}

const describe = (store: Store): Promise<string> => store.describe().finally(() => store.close());

function checkWritable(path: string): string {
  let nearest = resolve(path);
  while (!existsSync(nearest) && nearest !== dirname(nearest)) nearest = dirname(nearest);
  const exists = nearest === resolve(path);
  try {
    if (!exists && !statSync(nearest).isDirectory()) throw new Error(`${nearest} is not a folder`);
    accessSync(nearest, constants.R_OK | constants.W_OK);
  } catch (error) {
    throw new CommandError(`Cannot write ${path} (${(error as Error).message}). Choose another folder with --data.`);
  }
  return exists ? `in ${path}` : `to be created in ${path}`;
}
