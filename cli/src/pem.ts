import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { CommandError } from './command-error.ts';

export function readPem(flag: string, path: string): string {
  // Not repeated in a message, since it may be a private key.
  if (path.includes('-----BEGIN')) throw new CommandError(`${flag} takes the name of a file, and not its content.`);
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new CommandError(`Cannot read ${flag} (${(error as Error).message}). Name a readable file in PEM.`);
  }
}

/** Node would pass over a file that holds no certificate, and then trust nobody. */
export function readAuthority(flag: string, path: string | undefined): string | undefined {
  if (path === undefined) return undefined;
  const text = readPem(flag, path);
  try {
    new X509Certificate(text);
  } catch {
    throw new CommandError(`${flag} names ${path}, which holds no certificate. Name the authority's, in PEM.`);
  }
  return text;
}
