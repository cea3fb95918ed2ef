// Joins the command and its libraries into a few files. Loading them one by one takes a service a second of CPU.
import { copyFile, cp, readFile, rm, writeFile } from 'node:fs/promises';
import { build } from 'esbuild';
import { noticesOf } from './bundle-notices.js';

const OUT = 'dist/bundle';
/** The root package depends only on what cannot be bundled, since it loads native code from its own folder. */
const NATIVE = Object.keys(JSON.parse(await readFile('../package.json', 'utf8')).dependencies);
/** Elasticsearch's client needs these only for ES|QL and for its other kind of connection. */
const UNUSED = /^(apache-arrow|undici)\b/;

const standIns = {
  name: 'stand-ins',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, namespace }) => {
      if (namespace === 'stand-in') return { path, external: true };
      return NATIVE.includes(path) || UNUSED.test(path) ? { path, namespace: 'stand-in' } : undefined;
    });
    // To `import` a CommonJS module, Node would first read through its source for the names that it exports.
    bundler.onLoad({ filter: /./, namespace: 'stand-in' }, ({ path }) => ({
      contents: UNUSED.test(path) ? '' : `module.exports = require(${JSON.stringify(path)});`,
    }));
  },
};

await rm(OUT, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: { main: 'dist/main.js', 'rollup-thread': 'dist/services/rollup-thread.js' },
  outdir: OUT,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  // Names stay, for the sake of stack traces.
  minifyWhitespace: true,
  lineLimit: 160,
  plugins: [standIns],
  banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
  metafile: true,
  logLevel: 'warning',
});
await writeFile(`${OUT}/THIRD-PARTY-NOTICES.txt`, await noticesOf(metafile));
// The scanner is looked for at ../../dist, from whichever file holds its loader.
await copyFile('../shared/dist/scanner.wasm', 'dist/scanner.wasm');
await rm('dist/ui', { recursive: true, force: true });
await cp('../web/dist', 'dist/ui', { recursive: true });
