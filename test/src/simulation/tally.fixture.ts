import { expect } from 'vitest';

export const SERIES = ['a', 'b', 'c', 'd'];
export const BY_SERIES = { by: ['series'], select: ['count', 'sum:bit'] };
/** Each event of a series carries another power of two, so a sum shows exactly which events were counted, and how often. */
const EVENTS_PER_SERIES = 48;

/** What was sent, and what answers owe to it. An event is `owed`, `dropped`, or `lost` by the log and then may count or not. */
export class Tally {
  events = [];

  /** `undefined` once the series is full. */
  add(series, rest) {
    const sent = this.events.filter((event) => event.series === series).length;
    if (sent === EVENTS_PER_SERIES) return undefined;
    this.events.push({ ...rest, series, bit: 2 ** sent, fate: 'owed' });
    return this.events.at(-1);
  }

  get owed() {
    return this.events.filter(({ fate }) => fate === 'owed');
  }

  /** The events in an answer to `BY_SERIES`. Fails if it has one twice. */
  countedIn(rows) {
    return rows.flatMap((row) => {
      const sum = BigInt(row['sum.bit']);
      const counted = this.events.filter(({ series, bit }) => series === row.series && (sum & BigInt(bit)) > 0n);
      expect(counted.length, 'an event was counted twice').toBe(row.count);
      return counted;
    });
  }
}
