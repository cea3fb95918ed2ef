import { defaultClientConditions, defineConfig } from 'vite';

export default defineConfig({
  base: '/ui/',
  resolve: {
    conditions: ['windrow-source', ...defaultClientConditions],
    // The usual entry needs Node's Buffer.
    alias: { 'csv-stringify/sync': 'csv-stringify/browser/esm/sync' },
  },
  build: {
    // Older targets would have `light-dark()` rewritten, and the content security policy forbids `data:` addresses.
    cssTarget: ['chrome123', 'firefox120', 'safari17.5'],
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    license: { fileName: 'THIRD-PARTY-NOTICES.txt' },
  },
  server: { proxy: { '^/(?!ui/)': 'http://127.0.0.1:9280' } },
});
