import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { workplace } from '../command/windrow.fixture.ts';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));

test('a program imports the package by its name, with types, and with nothing else installed', () => {
  const { folder, write } = workplace();
  for (const path of ['package.json', 'cli/dist/library']) {
    cpSync(join(ROOT, path), join(folder, 'node_modules/windrow', path), { recursive: true });
  }
  write(
    'program.mts',
    `import { expand, flatten, isSingleValue } from 'windrow';
    console.log(JSON.stringify([expand('sum:bytes'), flatten({ aggregations: { n: { value: 1 } } }), isSingleValue('avg')]));
    // @ts-expect-error
    () => expand(1);`,
  );
  const node = (...args) => execFileSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
  node(join(ROOT, 'node_modules/typescript/bin/tsc'), '--strict', '--module', 'nodenext', 'program.mts');
  expect(JSON.parse(node('program.mjs'))).toEqual([{ 'sum.bytes': { sum: { field: 'bytes' } } }, [{ n: 1 }], true]);
});
