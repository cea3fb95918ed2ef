import type { OpenPartition } from '@windrow/shared/ledger/open-windows';
import type { Entry, PendingCut, Span } from '@windrow/shared/ledger/records';
import { LogError, type PartitionReader } from '@windrow/shared/log/log';
import { columnsOf } from '@windrow/shared/store/table';
import { type CutChoice, chooseCut, IDLE_MS } from '../cut/policy.ts';
import { type CutWriter, mergeSpans } from '../cut/writer.ts';
import { type Overflow, overflowOf } from '../engine/overflow.ts';
import { summariesOf, type Window } from '../engine/window.ts';
import type { Claim } from './claim.ts';
import { DeadLetters } from './dead-letters.ts';
import { Halt } from './faults.ts';
import { Feed } from './feed.ts';
import type { Surroundings } from './surroundings.ts';

/** Looking at every open window is too dear to do after each batch. It waits until this much time or memory is spent. */
const CHOICE_GAP_MS = 200;
const CHOICE_GAP_BYTES = 2 ** 20;

/** For this long, a window's count of series does not give way to a smaller one. */
const PEAK_MS = 3_600_000;

/** The tier that is fed from the log: reads a partition into open windows, and moves those to the store. */
export class FinestTier {
  readonly #around: Surroundings;
  readonly #claim: Claim;
  readonly #feed: Feed;
  readonly #deadLetters: DeadLetters;
  readonly #reader: PartitionReader;
  #endOffset: number;
  /** A time at which the log reached no further than `#endOffset`. After a pause, that may be long ago. */
  #endSeenAtMs = Number.NEGATIVE_INFINITY;
  #recordAtMs: number;
  #cutAtMs: number;
  #chosen = { atMs: Number.NEGATIVE_INFINITY, bytes: 0 };
  /** The fullest window that was stored lately. */
  #peak = { series: 0, atMs: 0 };
  /** For each open window, the clock and `bytesRead` when it was first seen. */
  readonly #opened = new WeakMap<Window, { readonly atMs: number; readonly bytesRead: number }>();

  constructor(around: Surroundings, claim: Claim, bounds: { readonly start: number; readonly end: number }) {
    const { partition, rollup } = claim.key;
    this.#around = around;
    this.#claim = claim;
    this.#deadLetters = new DeadLetters(around, partition, claim.epoch.topicId);
    this.#feed = new Feed(claim.epoch.definition, claim.entry, {
      logStart: bounds.start,
      floor: around.record().floor[partition] ?? 0,
      onRefused: (letter, isNew) => {
        // All rollups of a stream refuse the same events, so the first one speaks for them.
        if (around.record().rollups[0]?.name !== rollup) return;
        if (isNew) around.observer.refused(letter.code);
        this.#deadLetters.add(letter);
      },
    });
    this.#reader = around.log.reader(around.stream.topic, partition);
    this.#endOffset = bounds.end;
    this.#recordAtMs = this.#cutAtMs = around.nowMs();
  }

  /** The offset to read next. */
  get next(): number {
    return this.#feed.next;
  }

  /** Whether the log has had nothing new for a while. */
  get isIdle(): boolean {
    return this.#idleMs() >= IDLE_MS;
  }

  /** Reads one batch. With a `limit` it is replaying, and must end exactly there whatever the memory. */
  async read(waitMs: number, limit = Number.POSITIVE_INFINITY): Promise<void> {
    const feed = this.#feed;
    const { observer, nowMs, windowBytesMax } = this.#around;
    const askedAtMs = nowMs();
    const batch = await this.#reader.read(feed.next, waitMs).catch((error: unknown) => {
      throw error instanceof LogError && error.failure === 'offset_out_of_range' ? this.#lost(error.message) : error;
    });
    const replays = Number.isFinite(limit);
    if (replays && batch.endOffset < limit) throw this.#lost(`The log ends at ${batch.endOffset}, before ${limit}.`);
    const [events, duplicates] = [feed.windows.events, feed.duplicates];
    feed.take(batch, limit, replays ? Number.POSITIVE_INFINITY : windowBytesMax());
    this.#endOffset = batch.endOffset;
    this.#endSeenAtMs = askedAtMs;
    if (batch.count > 0) {
      this.#recordAtMs = nowMs();
      observer.read(this.#claim.key.rollup, feed.windows.events - events, feed.duplicates - duplicates, batch.count);
    }
    await this.#deadLetters.flush();
  }

  /** The cut that is due now, if any. */
  choose(): CutChoice | null {
    const { stream, windowBytesMax, replayBytesMax } = this.#around;
    const feed = this.#feed;
    const nowMs = this.#around.nowMs();
    const hasRead = feed.next > this.#claim.entry.from;
    const { bytes } = feed.windows;
    const overMemory = hasRead && bytes > windowBytesMax();
    const isDue =
      Math.abs(nowMs - this.#chosen.atMs) >= CHOICE_GAP_MS || bytes - this.#chosen.bytes >= CHOICE_GAP_BYTES;
    if (!overMemory && !isDue) return null;
    this.#chosen = { atMs: nowMs, bytes };

    const windows = [...feed.windows.windows()];
    let newest: Window | undefined;
    for (const window of windows) {
      if (!this.#opened.has(window)) this.#opened.set(window, { atMs: nowMs, bytesRead: feed.bytesRead });
      if (window.startMs <= nowMs && (newest === undefined || window.startMs > newest.startMs)) newest = window;
    }
    const oldest = windows[0] && this.#opened.get(windows[0]);
    return chooseCut({
      nowMs,
      lengthMs: this.#claim.epoch.definition.tiers[0]!.lengthMs,
      graceMs: stream.graceMs,
      watermarkMs: this.#claim.entry.tiers[0]!.watermarkMs,
      windowsMs: windows.map((window) => window.startMs),
      bytes,
      latestEventMs: newest?.totals().lastMs ?? Number.NEGATIVE_INFINITY,
      hasRefusals: Object.keys(feed.refused).length > 0,
      hasRead,
      sinceCutMs: Math.abs(nowMs - this.#cutAtMs),
      idleMs: this.#idleMs(),
      heldMs: nowMs - (oldest?.atMs ?? nowMs),
      overLimit: overMemory || (oldest !== undefined && feed.bytesRead - oldest.bytesRead > replayBytesMax),
    });
  }

  /** Stores the pending cut, and records it as done. The feed stands at its `to`. Safe to repeat after a failure. */
  async finish(pending: PendingCut, writer: CutWriter): Promise<void> {
    const feed = this.#feed;
    const stored = [...feed.windows.windows()].filter((window) => pending.all || window.startMs < pending.watermarkMs);
    if (stored.length > 0) await writer.write(summariesOf(stored));
    if (this.#claim.epoch.definition.sketches) {
      for (const window of stored) await writer.writeSketches(window.startMs, window.sketchRows());
    }
    const position = await writer.finish();

    const { entry } = this.#claim;
    const refused = { ...entry.refused };
    for (const [code, count] of Object.entries(feed.refused)) refused[code] = (refused[code] ?? 0) + count;
    const { offset, retries } = feed.originWithout(new Set(stored), this.isIdle ? this.#endSeenAtMs : null);
    const tiers = entry.tiers.with(0, position);
    const done = { from: offset, retries, tiers, refused, ...this.#unevenWith(stored), pending: null };
    const notes = stored.map((window) => ({ series: window.size, overflow: overflowOf(window) }));
    await this.#claim.update(done, () => {
      feed.windows.remove(stored);
      feed.refused = {};
    });
    this.#cutAtMs = this.#around.nowMs();
    this.#chosen.bytes = feed.windows.bytes;
    for (const { series, overflow } of notes) {
      const replaces = series >= this.#peak.series || this.#cutAtMs - this.#peak.atMs > PEAK_MS;
      if (replaces) this.#peak = { series, atMs: this.#cutAtMs };
      if (overflow !== null) this.#reportOverflow(overflow);
    }
  }

  windows(): Iterable<Window> {
    return this.#feed.windows.windows();
  }

  /** `logEnd` is the partition's end as someone else last saw it, which still moves while a slow store holds this up. */
  describe(logEnd: number): OpenPartition {
    let events = 0;
    let span: Span | null = null;
    let fullestSeries = this.#peak.series;
    for (const window of this.#feed.windows.windows()) {
      const totals = window.totals();
      events += totals.count;
      span = mergeSpans(span, totals);
      fullestSeries = Math.max(fullestSeries, window.size);
    }
    const { key, entry } = this.#claim;
    const lagRecords = Math.max(0, this.#endOffset - this.next, logEnd - this.next);
    const refused = { ...this.#feed.refused };
    const uneven = this.#unevenWith(this.windows());
    return { partition: key.partition, entry, lagRecords, events, span, fullestSeries, refused, ...uneven };
  }

  /** Open series, counted once for each window. */
  get series(): number {
    return [...this.#feed.windows.windows()].reduce((series, window) => series + window.size, 0);
  }

  close(): Promise<void> {
    return this.#reader.close();
  }

  #unevenWith(windows: Iterable<Window>): Pick<Entry, 'uneven'> {
    const { entry, epoch } = this.#claim;
    const { measures } = columnsOf(epoch.definition);
    const names = new Set(entry.uneven);
    for (const { rows } of windows) for (const measure of rows.uneven ?? []) names.add(measures[measure]!);
    return names.size === 0 ? {} : { uneven: [...names].sort() };
  }

  #idleMs(): number {
    return this.next >= this.#endOffset ? this.#around.nowMs() - this.#recordAtMs : 0;
  }

  #reportOverflow(overflow: Overflow): void {
    const { key, epoch, entry } = this.#claim;
    const dimension = epoch.definition.dimensions[overflow.dimension]?.name ?? '';
    this.#around.observer.overflowed(key.rollup, dimension, overflow.events, entry.admission.seriesMax);
  }

  #lost(detail: string): Halt {
    const { stream, rollup, partition } = this.#claim.key;
    return new Halt(
      'lost_offsets',
      `Rollup "${rollup}" of "${stream}" needs partition ${partition} from offset ${this.next}, which the log no longer holds. ${detail} It has stopped there, so that the gap is not passed over in silence. To go on without those events, run "windrow accept-gap ${stream}".`,
    );
  }
}
