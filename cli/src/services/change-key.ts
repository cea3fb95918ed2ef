import { randomUUID } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { CommandError } from '../command-error.ts';

const keyFile = (data: string): string => join(data, 'change-key');

/** A new secret, by which a command shows this process that it can read the data folder, and means this one. */
export async function writeChangeKey(data: string): Promise<string> {
  const key = randomUUID();
  // A full disk must not prevent the start. A command then asks for this process to be stopped.
  await writeFile(keyFile(data), key, { mode: 0o600 }).catch(() => {});
  return key;
}

export function readChangeKey(data: string): Promise<string> {
  return readFile(keyFile(data), 'utf8').catch((error: Error) => {
    throw new CommandError(
      `The folder ${data} is in use, and its key cannot be read (${error.message}). Run this as the user who runs Windrow, or stop Windrow first.`,
    );
  });
}
