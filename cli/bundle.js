// Joins the command and its libraries into one script. Loading them one by one takes a service a second of CPU.
import { copyFile, cp, mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { build } from 'esbuild';
import { inlineConstants } from '../scripts/inline-constants.js';
import { BUNDLE, loadBundle } from './bin/load-bundle.js';
import { noticesOf } from './bundle-notices.js';

const OUT = 'dist/bundle';
/** The root package depends only on what cannot be bundled, since it loads native code from its own folder. */
const NATIVE = Object.keys(JSON.parse(await readFile('../package.json', 'utf8')).dependencies);
/** What libraries import for features that Windrow does not use, and what stands in its place. */
const UNUSED = [
  // Elasticsearch's client: ES|QL, the other kind of connection, traces, and a method for each endpoint.
  { path: /^(apache-arrow|undici|@opentelemetry\/core)\b/, importer: /@elastic/, contents: '' },
  { path: /^\.\/api$/, importer: /@elastic.elasticsearch.lib.client\.js$/, contents: 'module.exports = class {};' },
  // Fastify: JSON Schemas.
  { path: /^@fastify\/(ajv|fast-json-stringify)-compiler/, importer: /fastify/, contents: '' },
  // Zod: messages in other languages.
  { path: /\/locales\/index\.js$/, importer: /zod/, contents: '' },
];

const standIns = {
  name: 'stand-ins',
  setup(bundler) {
    for (const { path: filter, importer: from, contents } of UNUSED) {
      bundler.onResolve({ filter }, ({ path, importer }) =>
        from.test(importer) ? { path, namespace: 'stand-in', pluginData: contents } : undefined,
      );
    }
    bundler.onLoad({ filter: /./, namespace: 'stand-in' }, ({ pluginData }) => ({ contents: pluginData }));
  },
};

await rm(OUT, { recursive: true, force: true });
const { metafile, outputFiles } = await build({
  entryPoints: ['dist/bundled.js'],
  write: false,
  bundle: true,
  format: 'cjs',
  platform: 'node',
  target: 'node20',
  external: NATIVE,
  // Its main file loads the others in a way that a bundler cannot follow.
  alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },
  // Names stay, for the sake of stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 160,
  plugins: [standIns, inlineConstants],
  // The script is one function, which `loadBundle` calls.
  banner: { js: '(function (module, require, bundleUrl) { "use strict";' },
  footer: { js: '})' },
  define: { 'import.meta.url': 'bundleUrl' },
  supported: { 'dynamic-import': false },
  metafile: true,
  logLevel: 'warning',
});
await mkdir(OUT);
// Plain ASCII is read without decoding. esbuild escapes everything but patterns and comments.
const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
await writeFile(BUNDLE, outputFiles[0].text.replace(/[\x80-\uffff]/g, escaped));
await writeFile(`${OUT}/THIRD-PARTY-NOTICES.txt`, await noticesOf(metafile));
// WebAssembly is looked for at ../../dist, from whichever file holds its loader.
for (const name of ['row-writer.wasm', 'scanner.wasm', 'unpacker.wasm'])
  await copyFile(`../shared/dist/${name}`, `dist/${name}`);
await rm('dist/ui', { recursive: true, force: true });
await cp('../web/dist', 'dist/ui', { recursive: true });

const bundle = loadBundle();
await bundle.exports.warmUp();
bundle.saveCache();
