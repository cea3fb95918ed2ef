import { chunksOf } from './chunks.ts';
import { START_MS } from './requests.ts';

const DAY_MS = 86_400_000;
const RECORD_BYTES_MAX = 256 * 1024;

export const daysLater = (days: number): number => START_MS + days * DAY_MS;

/** A file of the first day's requests, over and over, each time a day later. In runs of whole lines. */
export function* dailyCopies(file: string, days: number): Generator<Buffer> {
  const date = (day: number): string => `"${new Date(daysLater(day)).toISOString().slice(0, 10)}T`;
  for (let day = 0; day < days; day++) {
    for (const chunk of chunksOf(file, RECORD_BYTES_MAX)) {
      yield Buffer.from(chunk.toString('latin1').replaceAll(date(0), date(day)), 'latin1');
    }
  }
}
