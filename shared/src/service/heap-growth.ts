import { getHeapStatistics, setFlagsFromString } from 'node:v8';

const SLACK_BYTES = 96 * 2 ** 20;
const PERCENT_MIN = 60;
const PERCENT_MAX = 500;

/**
 * Tells V8 how far the heap may grow before it is next collected. Left alone, a large heap can grow fourfold, mostly
 * with windows that have been stored, while a small one is collected for every few request bodies that pass.
 *
 * The flag holds for all threads, so with several pass an infinite size. Saved bytecode is valid only under the flags
 * of the build, so load the code first.
 */
export function fitHeapGrowth(heapBytes = getHeapStatistics().used_heap_size): void {
  const percent = Math.min(Math.max(Math.round((100 * SLACK_BYTES) / heapBytes), PERCENT_MIN), PERCENT_MAX);
  setFlagsFromString(`--heap-growing-percent=${percent}`);
}
