import type { Parts } from '@windrow/shared/input/batches';
import type { Findings, InputRules } from '@windrow/shared/input/input';
import { type Input, readParts } from '../load/input.ts';
import { ProgressBar } from '../load/progress-bar.ts';

/** Shows the bar of a load on a terminal, until the reading ends or is abandoned. */
export async function* readWithProgress(input: Input, rules: InputRules, found: Findings, events: () => number): Parts {
  const bar = new ProgressBar(input.sizeBytes);
  try {
    yield* readParts(input, rules, found, (bytes) => bar.advance(bytes, events()));
  } finally {
    bar.stop();
  }
}
