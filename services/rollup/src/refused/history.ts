import { isDeepStrictEqual } from 'node:util';
import type { TimeDefinition } from '@windrow/shared/definition/definition';
import type { RefusalCode } from '@windrow/shared/events/refusal';
import type { Entry, Stretch } from '@windrow/shared/ledger/records';
import { type Judge, judgeBy } from './judge.ts';
import { bytesOf, type Letter } from './letter.ts';

const STRETCHES_MAX = 50;

/** All that a rollup has read of a partition before `end`, with the rules under which it read each part. */
export function stretchesOf(entry: Entry, time: TimeDefinition, end = entry.tiers[0]!.to): readonly Stretch[] {
  const { earlier = [], admission } = entry;
  const last = earlier.at(-1);
  const start = Math.max(entry.start, last?.end ?? 0);
  if (start >= end) return earlier;
  const goesOn = last?.end === start && isDeepStrictEqual([last.time, last.admission], [time, admission]);
  if (goesOn) return earlier.with(-1, { ...last, end });
  return [...earlier, { start, end, time, admission }].slice(-STRETCHES_MAX);
}

/** What a rollup has made of an event so far: counted it, refused it for a reason, or never met it. */
export type Fate = 'counted' | RefusalCode | 'unmet';

/**
 * Tells a rollup's own verdict on a replayed event, by judging it again under the rules of the time. The letter cannot
 * tell: a rollup that was rebuilt or added since has read the same offsets under other rules.
 */
export class History {
  readonly #stretches: readonly Stretch[];
  readonly #judges = new Map<Stretch, Judge>();

  constructor(entry: Entry, time: TimeDefinition) {
    this.#stretches = stretchesOf(entry, time, Number.POSITIVE_INFINITY);
  }

  fateOf(letter: Letter): Fate {
    let fate: Fate = this.#stretchAt(letter.offset) ? letter.code : 'unmet';
    for (const offset of letter.judged_at) {
      const stretch = this.#stretchAt(offset);
      if (stretch === undefined) continue;
      if (!this.#judges.has(stretch)) this.#judges.set(stretch, judgeBy(stretch));
      const refusal = this.#judges.get(stretch)!(bytesOf(letter), letter.arrived_ms);
      if (refusal === null) return 'counted';
      if (offset === letter.offset) fate = refusal.code;
    }
    return fate;
  }

  #stretchAt(offset: number): Stretch | undefined {
    return this.#stretches.find(({ start, end }) => start <= offset && offset < end);
  }
}
