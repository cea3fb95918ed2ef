import { basename, dirname } from 'node:path';
import { shellWord } from '@windrow/shared/tabular/shell-word';

/**
 * How this command is run in another terminal. Never `npx windrow`, which in a folder without Windrow would fetch
 * someone else's package of that name.
 */
export function windrowCommand(script: string = process.argv[1]!): string {
  const isInstalledGlobally = basename(script) === 'windrow' && basename(dirname(script)) !== '.bin';
  return isInstalledGlobally ? 'windrow' : `node ${shellWord(script)}`;
}
