import type { Loaded } from '../loaded.ts';
import { comparisonTable } from './comparison.ts';
import { compareLongRange } from './long-range.ts';
import { compareRepeated } from './repeated.ts';
import { setStage } from './stage.ts';
import { compareUncached } from './uncached.ts';

/** A Markdown table of how long queries take. It adds events to what is loaded, so nothing may use that afterwards. */
export async function measureQueries(loaded: Loaded, runs: number): Promise<string> {
  console.error('queries: preparing');
  const stage = await setStage(loaded);
  return comparisonTable([
    ...(await compareUncached(stage, runs)),
    ...(await compareRepeated(stage, runs)),
    await compareLongRange(loaded.rig, runs),
  ]);
}
