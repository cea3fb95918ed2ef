// Builds what programs import. Its code and its types must stand alone, since the workspaces are not installed with it.
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, posix, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const OUT = 'dist/library';
const SPECIFIER = /(?<=\bfrom |\bimport\()(['"])([^'"\n]+)\1/g;

await rm(OUT, { recursive: true, force: true });
await build({
  entryPoints: ['dist/library.js'],
  outfile: `${OUT}/index.js`,
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
});

/** By each module's path without its extension, where its declarations go. It grows as they are followed. */
const copies = new Map([[resolve('dist/library'), 'index']]);

function copyOf(specifier, importer) {
  if (!/^(\.|@windrow\/)/.test(specifier)) {
    throw new Error(`${importer}.d.ts imports types from ${specifier}, which users of the package do not have.`);
  }
  const isRelative = specifier.startsWith('.');
  const file = isRelative ? resolve(dirname(importer), specifier) : fileURLToPath(import.meta.resolve(specifier));
  const module = file.replace(/\.[jt]s$/, '');
  const parts = relative('..', module).split(sep);
  if (!copies.has(module)) copies.set(module, posix.join('types', ...parts.filter((part) => part !== 'dist')));
  return copies.get(module);
}

for (const [module, copy] of copies) {
  const declarations = (await readFile(`${module}.d.ts`, 'utf8')).replace(SPECIFIER, (written, _, specifier) =>
    specifier.startsWith('node:')
      ? written
      : `'./${posix.relative(posix.dirname(copy), copyOf(specifier, module))}.js'`,
  );
  await mkdir(dirname(`${OUT}/${copy}`), { recursive: true });
  await writeFile(`${OUT}/${copy}.d.ts`, declarations);
}
