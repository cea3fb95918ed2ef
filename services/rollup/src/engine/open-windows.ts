import type { Admission, FieldDefinition, RollupDefinition } from '@windrow/shared/definition/definition';
import { EventReader } from '@windrow/shared/events/event-reader';
import { asLines } from '@windrow/shared/events/json-splitter';
import { type SeriesIndex, UNKNOWN_SERIES } from '@windrow/shared/events/series-index';
import { INTEGER, LONG_NUMBER, NULL } from '@windrow/shared/events/tokens';
import { toScalars } from '@windrow/shared/events/values';
import type { RetryMark } from '@windrow/shared/ledger/records';
import { type RefusedEvent, refusedEvent } from '@windrow/shared/log/envelope';
import type { Summary } from '@windrow/shared/summaries/summary';
import { OVERFLOW_SERIES, Window } from './window.ts';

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
  onRefused: (event: RefusedEvent, offset: number) => void = () => {};
  /** Events added so far. */
  events = 0;

  readonly #lengthMs: number;
  readonly #seriesMax: number;
  readonly #reader: EventReader;
  readonly #dimensions: number;
  readonly #measures: readonly FieldDefinition[];
  readonly #measureSlots: Int32Array;
  readonly #windows = new Map<number, Window>();
  #bytes: Buffer = Buffer.alloc(0);
  #series: SeriesIndex;
  /** The window of the last event, which is nearly always that of the next. */
  #recent: Window | null = null;
  #windowBytes = 0;
  /** Of the indexes that open windows still use, beside `#series`. */
  #olderSeriesBytes = 0;

  constructor(definition: RollupDefinition, admission: Admission) {
    const reader = new EventReader(definition, admission);
    this.#lengthMs = definition.tiers[0]!.lengthMs;
    this.#seriesMax = admission.seriesMax;
    this.#reader = reader;
    this.#dimensions = definition.dimensions.length;
    this.#measures = definition.measures;
    this.#measureSlots = Int32Array.from(definition.measures, (field) => reader.slotOf(field));
    this.#series = reader.newSeriesIndex();
  }

  /** An estimate of the memory in use. */
  get bytes(): number {
    return this.#windowBytes + this.#olderSeriesBytes + this.#series.bytes + this.#reader.spellingBytes;
  }

  /** In the order in which they opened, so the first has the earliest origin. */
  windows(): IterableIterator<Window> {
    return this.#windows.values();
  }

  *summaries(): Generator<Summary> {
    for (const window of this.#windows.values()) yield* window.summaries();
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
      if (reader.read(position, end, recordMs)) this.#add(offset);
      else if (reader.refusal !== null) {
        if (line === 1 && this.#addSpread(this.#bytes.subarray(start, end), offset, recordMs)) return;
        this.onRefused(refusedEvent(reader.refusal, line, this.#bytes.subarray(position, reader.next)), offset);
      }
    }
  }

  /** Forgets windows that have been stored. */
  remove(stored: readonly Window[]): void {
    let rowsMax = 0;
    for (const window of this.#windows.values()) rowsMax = Math.max(rowsMax, window.size);
    for (const window of stored) {
      this.#windows.delete(window.startMs);
      this.#windowBytes -= window.bytes;
    }
    this.#recent = null;

    const bulky = this.#windows.size === 0 && this.bytes - this.#olderSeriesBytes > SPARE_BYTES_MAX;
    if (bulky || this.#series.size > 2 * rowsMax + SPARE_SERIES_MAX) this.#series = this.#reader.newSeriesIndex();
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
    for (const line of lines) {
      if (reader.read(position, bytes.length, recordMs)) this.#add(offset);
      else if (reader.refusal !== null) {
        this.onRefused(refusedEvent(reader.refusal, line, bytes.subarray(position, reader.next)), offset);
      }
      position = reader.next;
    }
    reader.open(this.#bytes);
    return true;
  }

  #add(offset: number): void {
    const { timeMs, tokens } = this.#reader;
    if (timeMs < this.storedBeforeMs) return;
    let window = this.#recent;
    if (window === null || timeMs < window.startMs || timeMs >= window.startMs + this.#lengthMs) {
      window = this.#windowAt(timeMs, offset);
    }
    const row = this.#rowIn(window);
    window.addEvents(row, timeMs, 1);
    this.events++;

    const slots = this.#measureSlots;
    for (let measure = 0; measure < slots.length; measure++) {
      const slot = slots[measure]!;
      const kind = tokens.kinds[slot]!;
      if (kind >= INTEGER && kind <= LONG_NUMBER) {
        const value = tokens.numbers[slot]!;
        window.addValues(row, measure, value, value, value, 1);
      } else if (kind > NULL) {
        for (const value of toScalars(this.#measures[measure]!.type, tokens.value(slot)) as number[]) {
          window.addValues(row, measure, value, value, value, 1);
        }
      }
    }
  }

  #windowAt(timeMs: number, offset: number): Window {
    const startMs = Math.floor(timeMs / this.#lengthMs) * this.#lengthMs;
    let window = this.#windows.get(startMs);
    if (window === undefined) {
      const origin = { offset, retries: this.retries };
      window = new Window(startMs, origin, this.#series, this.#dimensions, this.#measures.length);
      this.#windows.set(startMs, window);
      this.#windowBytes += window.bytes;
    }
    this.#recent = window;
    return window;
  }

  /** Series are admitted in the order of the log, so a replay folds the same ones into the overflow. */
  #rowIn(window: Window): number {
    const hasRoom = window.size < this.#seriesMax;
    let series = this.#reader.seriesIn(window.series, hasRoom);
    let row = series === UNKNOWN_SERIES ? -1 : window.find(series);
    if (row < 0 && !hasRoom) {
      series = OVERFLOW_SERIES;
      row = window.find(series);
    }
    if (row >= 0) return row;
    this.#windowBytes -= window.bytes;
    row = window.admit(series);
    this.#windowBytes += window.bytes;
    return row;
  }
}
