import { spawnSync } from 'node:child_process';

/** For `skipIf`. It throws under CI=true, where a test that silently skipped would pass for one that ran. */
export function programAvailable(name: string, isInstalled: boolean): boolean {
  if (isInstalled) return true;
  if (process.env.CI === 'true') throw new Error(`Install ${name}; with CI=true its tests may not skip.`);
  console.warn(`Skipping the tests that need ${name}.`);
  return false;
}

export function kcatAvailable(): boolean {
  return programAvailable('kcat', !spawnSync('kcat', ['-V']).error);
}
