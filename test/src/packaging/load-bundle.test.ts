import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';

const SCRIPT = `
  const { isCached, exports } = (await import('./bin/load-bundle.js')).loadBundle();
  console.log(isCached);
  process.argv = ['node', '--version'];
  await exports.main('1.2.3');`;

const changeByte = (file: string) => (folder: string) => {
  const bytes = readFileSync(join(folder, file));
  // In the source, this is a letter of a description.
  bytes[bytes.indexOf('Summarises streams')] ^= 0x20;
  writeFileSync(join(folder, file), bytes);
};

test.for([
  ['as built', true, () => {}],
  ['without its cache', false, (folder) => rmSync(join(folder, 'windrow.cache'))],
  ['with a damaged cache', false, changeByte('windrow.cache')],
  ['edited to the same length', false, changeByte('windrow.js')],
])('the bundle runs %s (from saved bytecode: %s)', ([, isCached, change]) => {
  const cwd = mkdtempSync(join(tmpdir(), 'windrow-bundle-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const path of ['package.json', 'bin', 'dist/bundle']) {
    cpSync(new URL(`../../../cli/${path}`, import.meta.url), join(cwd, path), { recursive: true });
  }
  change(join(cwd, 'dist/bundle'));
  const output = execFileSync(process.execPath, ['--input-type=module', '--eval', SCRIPT], { cwd, encoding: 'utf8' });
  expect(output).toBe(`${isCached}\n1.2.3\n`);
});
