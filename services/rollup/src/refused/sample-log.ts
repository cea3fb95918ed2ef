import { asLines } from '@windrow/shared/events/json-splitter';
import { REFUSED_HEADER, REPLAY_HEADER } from '@windrow/shared/log/envelope';
import type { Bounds, Log } from '@windrow/shared/log/log';
import { readRecords } from '@windrow/shared/log/read-records';

const EVENTS_MAX = 4000;
const SPOTS_PER_PARTITION = 4;
const PARTITIONS_MAX = 8;
const NEWLINE = 0x0a;

export interface SampledEvent {
  /** Valid until the next event is asked for. */
  readonly bytes: Buffer;
  readonly arrivedMs: number;
}

/** Events from spots spread over these ranges of a topic's partitions. Refused and replayed ones are left out. */
export async function* sampleLog(log: Log, topic: string, ranges: readonly Bounds[]): AsyncGenerator<SampledEvent> {
  const filled = [...ranges.entries()].filter(([, { start, end }]) => start < end).slice(0, PARTITIONS_MAX);
  const share = EVENTS_MAX / (filled.length * SPOTS_PER_PARTITION);
  for (const [partition, { start, end }] of filled) {
    const edge = (spot: number): number => start + Math.floor(((end - start) * spot) / SPOTS_PER_PARTITION);
    for (let spot = 0; spot < SPOTS_PER_PARTITION; spot++) {
      const range = { start: edge(spot), end: Math.min(edge(spot + 1), edge(spot) + EVENTS_MAX) };
      let taken = 0;
      for await (const { value, timestampMs, headers } of readRecords(log, topic, partition, range)) {
        if (headers?.[REFUSED_HEADER] !== undefined || headers?.[REPLAY_HEADER] !== undefined) continue;
        const { bytes } = asLines(value);
        for (let at = 0, next = 0; at < bytes.length && taken < share; at = next, taken++) {
          next = bytes.indexOf(NEWLINE, at) + 1 || bytes.length;
          yield { bytes: bytes.subarray(at, next), arrivedMs: timestampMs };
        }
        if (taken >= share) break;
      }
    }
  }
}
