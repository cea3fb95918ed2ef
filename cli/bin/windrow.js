#!/usr/bin/env node
import { existsSync, readFileSync } from 'node:fs';
import { BUNDLE, loadBundle } from './load-bundle.js';

if (existsSync(BUNDLE)) {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  await loadBundle().exports.main(version);
} else {
  console.error('Windrow is not built yet. Run `npm run build` in its folder.');
  process.exitCode = 1;
}
