import type { StreamSettings } from '@windrow/shared/definition/definition';
import { FieldSightings, pathsRead } from '@windrow/shared/events/field-sightings';
import type { Log } from '@windrow/shared/log/log';
import { sampleLog } from '../refused/sample-log.ts';

const EVENTS_MIN = 100;
const RECORDS_BACK_MAX = 1000;

/** Looks for the stream's fields in samples of the newest events, apart from the reading that summarises them. */
export class FieldWatch {
  readonly #stream: StreamSettings;
  readonly #log: Log;
  readonly #sightings: FieldSightings;
  #ends: readonly number[] = [];

  constructor(stream: StreamSettings, log: Log) {
    this.#stream = stream;
    this.#log = log;
    this.#sightings = new FieldSightings(pathsRead(stream.rollups[0]!));
  }

  /** A note for each field that no event has, or `undefined` if too few have come to tell. */
  async look(): Promise<readonly string[] | undefined> {
    const sightings = this.#sightings;
    const bounds = await this.#log.bounds(this.#stream.topic);
    const ranges = bounds.map(({ start, end }, partition) => ({
      start: Math.max(start, end - RECORDS_BACK_MAX, this.#ends[partition] ?? 0),
      end,
    }));
    for await (const { bytes } of sampleLog(this.#log, this.#stream.topic, ranges)) {
      sightings.addLine(bytes.toString());
      if (sightings.hasSeenAll) return [];
    }
    this.#ends = bounds.map(({ end }) => end);
    if (sightings.events < EVENTS_MIN && !sightings.hasSeenAll) return undefined;
    return sightings.notes(`None of ${sightings.events} sampled events`);
  }
}
