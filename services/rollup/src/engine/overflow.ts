import { OVERFLOW_SERIES, type Window } from './window.ts';

const SAMPLED_ROWS_MAX = 10_000;

/** How many of a window's events were folded, and the index of the dimension to blame. */
export interface Overflow {
  readonly events: number;
  readonly dimension: number;
}

export function overflowOf(window: Window): Overflow | null {
  const overflowRow = window.find(OVERFLOW_SERIES);
  if (overflowRow < 0) return null;
  const { count, values } = window.summary(overflowRow);
  const seen = values.map(() => new Set<string>());
  const stride = Math.ceil(overflowRow / SAMPLED_ROWS_MAX);
  for (let row = 0; row < overflowRow; row += stride) {
    for (const [index, value] of window.summary(row).values.entries()) seen[index]!.add(String(value));
  }
  const sizes = seen.map((set) => set.size);
  return { events: count, dimension: sizes.indexOf(Math.max(...sizes)) };
}
