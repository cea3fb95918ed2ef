#!/usr/bin/env node
import { existsSync, readFileSync } from 'node:fs';

const bundle = new URL('../dist/bundle/main.js', import.meta.url);
if (existsSync(bundle)) {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  await (await import(bundle.href)).main(version);
} else {
  console.error('Windrow is not built yet. Run `npm run build` in its folder.');
  process.exitCode = 1;
}
