import { text } from 'node:stream/consumers';
import { Worker } from 'node:worker_threads';
import { sumOf, type Totals } from '../totals.ts';

// Each argument is the job of one worker thread.
const parts = process.argv.slice(2).map(async (job): Promise<Totals> => {
  const thread = new Worker(new URL('./engine-script.js', import.meta.url), { argv: [job], stdout: true });
  return JSON.parse(await text(thread.stdout));
});
console.log(JSON.stringify(sumOf(await Promise.all(parts))));
