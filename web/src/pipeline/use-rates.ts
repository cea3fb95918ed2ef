import { useMemo, useRef } from 'preact/hooks';
import type { StreamDescription } from '../api/streams.ts';

export const RATES_KEPT = 40;

/** Events summarised a second between each description of a stream and the next, oldest first. */
export function useRates({ events, freshness }: StreamDescription, atMs: number): readonly number[] {
  const last = useRef<{ events: number; atMs: number; rates: readonly number[] } | undefined>(undefined);
  return useMemo(() => {
    const before = last.current;
    const rates = before?.rates ?? [];
    // The count falls when a worker goes silent or a stream is dropped, and leaps back when the worker returns.
    const isSilent = !freshness.complete && freshness.lag_records === 0;
    const isComparable = before !== undefined && !isSilent && events >= before.events;
    const added = isComparable ? [(1000 * (events - before.events)) / (atMs - before.atMs)] : [];
    last.current = {
      events: isSilent ? Number.POSITIVE_INFINITY : events,
      atMs,
      rates: isSilent ? [] : [...rates, ...added].slice(-RATES_KEPT),
    };
    return last.current.rates;
  }, [atMs]);
}
