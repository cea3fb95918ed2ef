// The engine's side loads as the command does: from a bundle, not from a hundred files. So does DuckDB's, to be fair.
import { copyFile } from 'node:fs/promises';
import { build } from 'esbuild';
import { inlineConstants } from '../scripts/inline-constants.js';

await build({
  entryPoints: ['engine', 'threads', 'duckdb'].map((name) => `dist/sides/${name}-script.js`),
  outdir: 'dist/bundle',
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  minifyWhitespace: true,
  minifySyntax: true,
  plugins: [inlineConstants],
  lineLimit: 160,
  external: ['@duckdb/node-bindings'],
  banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
  logLevel: 'warning',
});
// The scanner is looked for at ../../dist, from whichever file holds its loader.
await copyFile('../shared/dist/scanner.wasm', 'dist/scanner.wasm');
