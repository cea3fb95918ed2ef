import { basename, dirname } from 'node:path';

/** The text as one argument of a command that is printed to be pasted. */
export function shellWord(text: string): string {
  return /^[\p{L}\p{M}\p{N}_.,:/@=-]+$/u.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/**
 * How this command is run in another terminal. Never `npx windrow`, which in a folder without Windrow would fetch
 * someone else's package of that name.
 */
export function windrowCommand(script: string = process.argv[1]!): string {
  const isInstalledGlobally = basename(script) === 'windrow' && basename(dirname(script)) !== '.bin';
  return isInstalledGlobally ? 'windrow' : `node ${shellWord(script)}`;
}
