const SIGHTINGS_MAX = 512;

/**
 * When one partition of the log was seen to reach each of its ends. This dates an unread record without reading it,
 * and without trusting its timestamp, which a producer may have set to the event's own time.
 */
export class LogGrowth {
  /** Oldest first, with rising ends. */
  #sightings: { readonly end: number; readonly atMs: number }[] = [];

  see(end: number, atMs: number): void {
    const lastEnd = this.#sightings.at(-1)?.end;
    if (end === lastEnd) return;
    // A log that shrinks has been cut short or made again, so its offsets are those of other records.
    if (lastEnd !== undefined && end < lastEnd) this.#sightings = [];
    this.#sightings.push({ end, atMs });
    if (this.#sightings.length > SIGHTINGS_MAX) this.#thin(atMs);
  }

  /** At least how long the record at `offset` has been in the log; 0 if it has not been seen there. */
  waitedMs(offset: number, nowMs: number): number {
    return Math.max(0, nowMs - (this.#sightings.find(({ end }) => end > offset)?.atMs ?? nowMs));
  }

  /** Forgets the sighting whose neighbours are closest for their age, so that the error stays a small share of any wait. */
  #thin(nowMs: number): void {
    const sightings = this.#sightings;
    const errors = sightings
      .slice(2)
      .map((after, before) => (after.atMs - sightings[before]!.atMs) / Math.max(1, nowMs - after.atMs));
    sightings.splice(errors.indexOf(Math.min(...errors)) + 1, 1);
  }
}
