import { loadBundle } from './load-bundle.js';

await loadBundle().exports.runThread();
