import type { Admission, RollupDefinition } from '@windrow/shared/definition/definition';
import { EventReader } from '@windrow/shared/events/event-reader';
import { asLines } from '@windrow/shared/events/json-splitter';
import type { Refusal } from '@windrow/shared/events/refusal';
import { RUN_SERIES, RUN_TIME, type Run } from '@windrow/shared/events/run';
import { type SeriesIndex, UNKNOWN_SERIES } from '@windrow/shared/events/series-index';
import type { RetryMark } from '@windrow/shared/ledger/records';
import { type RefusedEvent, refusedEvent } from '@windrow/shared/log/envelope';
import { columnsOf } from '@windrow/shared/store/table';
import type { Summary } from '@windrow/shared/summaries/summary';
import { type SketchInput, sketchInput } from './sketch-inputs.ts';
import { OVERFLOW_SERIES, type Shape, summariesOf, Window } from './window.ts';

/** Sketches are weighed after this many events, or a quarter as many as there are rows if that is more. */
const WEIGHING_GAP_EVENTS = 10_000;
/** New windows start a fresh index once the current one has this many series more than twice those in use. */
const SPARE_SERIES_MAX = 10_000;
/** An index of more than this is not kept when no window is open, so that storing them all frees the memory. */
const SPARE_BYTES_MAX = 2 ** 19;

/** The engine: summarises the unstored events of one rollup and partition by window and series. */
export class OpenWindows {
  /** Events in windows that start before this are passed over. A new owner sets it while it reads what is stored. */
  storedBeforeMs = Number.NEGATIVE_INFINITY;
  /** Goes into the origin of each window that opens. */
  retries: RetryMark = { offset: 0, clockMs: 0 };
  /** `item` is the event's place in its record, from 1. */
  onRefused: (event: RefusedEvent, offset: number, item: number, recordMs: number) => void = () => {};
  /** Events added so far. */
  events = 0;

  readonly #lengthMs: number;
  readonly #seriesMax: number;
  readonly #reader: EventReader;
  readonly #shape: Shape;
  readonly #sketchInputs: readonly SketchInput[];
  readonly #windows = new Map<number, Window>();
  #bytes: Buffer = Buffer.alloc(0);
  #series: SeriesIndex;
  /** The window of the last event, which is nearly always that of the next. */
  #recent: Window | null = null;
  #windowBytes = 0;
  #sketchBytes = 0;
  #weighAtEvents = 0;
  /** Of the indexes that open windows still use, beside `#series`. */
  #olderSeriesBytes = 0;

  constructor(definition: RollupDefinition, admission: Admission) {
    const reader = new EventReader(definition, admission);
    this.#lengthMs = definition.tiers[0]!.lengthMs;
    this.#seriesMax = admission.seriesMax;
    this.#reader = reader;
    const { dimensions, measures } = columnsOf(definition);
    const { sketches = [] } = definition;
    this.#shape = { lengthMs: this.#lengthMs, dimensions: dimensions.length, measures: measures.length, sketches };
    this.#sketchInputs = sketches.map((sketch) => sketchInput(sketch, reader));
    this.#series = reader.spellings.newIndex();
  }

  /** An estimate of the memory in use. */
  get bytes(): number {
    if (this.#sketchInputs.length > 0 && this.events >= this.#weighAtEvents) this.#weighSketches();
    const seriesBytes = this.#olderSeriesBytes + this.#series.bytes + this.#reader.spellings.bytes;
    return this.#windowBytes + this.#sketchBytes + seriesBytes;
  }

  /** In the order in which they opened, so the first has the earliest origin. */
  windows(): IterableIterator<Window> {
    return this.#windows.values();
  }

  summaries(): Generator<Summary> {
    return summariesOf(this.#windows.values());
  }

  /** Sets the buffer that holds the next records. Call it again whenever the buffer's contents have changed. */
  open(bytes: Buffer): void {
    this.#bytes = bytes;
    this.#reader.open(bytes);
  }

  /** Adds the events of the record from `start` to `end`: lines of JSON, or else a list or an object spread over lines. */
  addRecord(start: number, end: number, offset: number, recordMs: number): void {
    const reader = this.#reader;
    for (let position = start, line = 1; position < end; position = reader.next, line++) {
      // A run's series are numbered by one index, so it cannot serve the windows of an older one.
      const run =
        this.#olderSeriesBytes > 0 ? null : reader.readRun(position, end, recordMs, this.storedBeforeMs, this.#series);
      if (run !== null) {
        this.#addRun(run, offset, recordMs);
        reader.next = run.next;
        line += run.events - 1;
      } else if (reader.read(position, end, recordMs)) {
        this.#add(offset);
      } else if (reader.refusal !== null) {
        if (line === 1 && this.#addSpread(this.#bytes.subarray(start, end), offset, recordMs)) return;
        this.onRefused(
          refusedEvent(reader.refusal, line, this.#bytes.subarray(position, reader.next)),
          offset,
          line,
          recordMs,
        );
      }
    }
  }

  /** Adds one event that lies outside the open buffer, or says why not. Call `open` before the next record. */
  addEvent(event: Buffer, offset: number, recordMs: number): Refusal | null {
    this.#reader.open(event);
    if (!this.#reader.read(0, event.length, recordMs)) return this.#reader.refusal;
    this.#add(offset);
    return null;
  }

  /** Forgets windows that have been stored, and empties them. */
  remove(stored: readonly Window[]): void {
    let rowsMax = 0;
    for (const window of this.#windows.values()) rowsMax = Math.max(rowsMax, window.size);
    for (const window of stored) {
      this.#windows.delete(window.startMs);
      this.#windowBytes -= window.bytes;
      window.release();
    }
    this.#recent = null;
    this.#weighSketches();

    const bulky = this.#windows.size === 0 && this.bytes - this.#olderSeriesBytes > SPARE_BYTES_MAX;
    if (bulky || this.#series.size > 2 * rowsMax + SPARE_SERIES_MAX) this.#series = this.#reader.spellings.newIndex();
    const older = new Set(Array.from(this.#windows.values(), (window) => window.series));
    older.delete(this.#series);
    this.#olderSeriesBytes = [...older].reduce((bytes, index) => bytes + index.bytes, 0);
  }

  #addSpread(text: Buffer, offset: number, recordMs: number): boolean {
    const { bytes, lines } = asLines(text);
    if (lines === undefined) return false;
    const reader = this.#reader;
    reader.open(bytes);
    let position = 0;
    for (const [index, line] of lines.entries()) {
      if (reader.read(position, bytes.length, recordMs)) this.#add(offset);
      else if (reader.refusal !== null) {
        this.onRefused(
          refusedEvent(reader.refusal, line, bytes.subarray(position, reader.next)),
          offset,
          index + 1,
          recordMs,
        );
      }
      position = reader.next;
    }
    reader.open(this.#bytes);
    return true;
  }

  #weighSketches(): void {
    const windows = [...this.#windows.values()];
    this.#sketchBytes = windows.reduce((bytes, window) => bytes + window.sketchBytes(), 0);
    const rows = windows.reduce((count, window) => count + window.size, 0);
    this.#weighAtEvents = this.events + Math.max(WEIGHING_GAP_EVENTS, rows / 4);
  }

  #add(offset: number): void {
    const reader = this.#reader;
    const { timeMs } = reader.tokens;
    if (timeMs < this.storedBeforeMs) return;
    const window = this.#windowAt(timeMs, offset);
    const row = this.#rowIn(window);
    window.rows.add(row, reader);
    const inputs = this.#sketchInputs;
    for (let index = 0; index < inputs.length; index++) inputs[index]!(window.sketches[index]!, row);
    this.events++;
  }

  #addRun(run: Run, offset: number, recordMs: number): void {
    for (let event = 0; event < run.end; ) {
      const window = this.#windowAt(run.doubles[event + RUN_TIME]!, offset);
      const at = 2 * event + RUN_SERIES;
      if (run.integers[at] === UNKNOWN_SERIES) {
        this.#reader.read(run.lineAt(event), run.next, recordMs);
        run.integers[at] = window.rows.series(this.#rowIn(window));
      } else if (window.find(run.integers[at]!) < 0) {
        if (window.size >= this.#seriesMax) run.integers[at] = OVERFLOW_SERIES;
        this.#newRow(window, run.integers[at]!);
      }
      event = window.addRun(run, event);
    }
    this.events += run.events;
  }

  #windowAt(timeMs: number, offset: number): Window {
    const recent = this.#recent;
    return recent !== null && timeMs >= recent.startMs && timeMs < recent.startMs + this.#lengthMs
      ? recent
      : this.#otherWindowAt(timeMs, offset);
  }

  #otherWindowAt(timeMs: number, offset: number): Window {
    const startMs = Math.floor(timeMs / this.#lengthMs) * this.#lengthMs;
    let window = this.#windows.get(startMs);
    if (window === undefined) {
      const origin = { offset, retries: this.retries };
      window = new Window(startMs, origin, this.#series, this.#shape);
      this.#windows.set(startMs, window);
      this.#windowBytes += window.bytes;
    }
    this.#recent = window;
    return window;
  }

  /** Series are admitted in the order of the log, so a replay folds the same ones into the overflow. */
  #rowIn(window: Window): number {
    const hasRoom = window.size < this.#seriesMax;
    const series = this.#reader.spellings.find(window.series, hasRoom);
    const row = series === UNKNOWN_SERIES ? -1 : window.find(series);
    return row >= 0 ? row : this.#newRow(window, hasRoom ? series : OVERFLOW_SERIES);
  }

  #newRow(window: Window, series: number): number {
    if (window.find(series) < 0) {
      this.#windowBytes -= window.bytes;
      window.admit(series);
      this.#windowBytes += window.bytes;
    }
    return window.find(series);
  }
}
