import type { Admission, FieldDefinition, RollupDefinition } from '@windrow/shared/definition/definition';
import { EventReader } from '@windrow/shared/events/event-reader';
import { asLines } from '@windrow/shared/events/json-splitter';
import { type DimensionSlot, SeriesIndex, UNKNOWN_SERIES } from '@windrow/shared/events/series-index';
import { INTEGER, NULL, NUMBER } from '@windrow/shared/events/tokens';
import { toScalars } from '@windrow/shared/events/values';
import type { RetryMark } from '@windrow/shared/ledger/records';
import { type RefusedEvent, refusedEvent } from '@windrow/shared/log/envelope';
import type { Summary } from '@windrow/shared/summaries/summary';
import { OVERFLOW_SERIES, Window } from './window.ts';

/** New windows start a fresh index once the current one has this many series more than twice those in use. */
const SPARE_SERIES_MAX = 10_000;
const SPARE_BYTES_MAX = 16 * 2 ** 20;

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
  readonly #dimensions: readonly DimensionSlot[];
  readonly #measures: readonly FieldDefinition[];
  readonly #measureSlots: Int32Array;
  readonly #windows = new Map<number, Window>();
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
    this.#dimensions = definition.dimensions.map((field) => ({ slot: reader.slotOf(field), type: field.type }));
    this.#measures = definition.measures;
    this.#measureSlots = Int32Array.from(definition.measures, (field) => reader.slotOf(field));
    this.#series = new SeriesIndex(this.#dimensions);
  }

  /** An estimate of the memory in use. */
  get bytes(): number {
    return this.#windowBytes + this.#olderSeriesBytes + this.#series.bytes;
  }

  /** In the order in which they opened, so the first has the earliest origin. */
  windows(): IterableIterator<Window> {
    return this.#windows.values();
  }

  *summaries(): Generator<Summary> {
    for (const window of this.#windows.values()) yield* window.summaries();
  }

  /** Adds the events of the record `bytes[start, end)`: lines of JSON, or else a list or an object spread over lines. */
  addLines(bytes: Buffer, start: number, end: number, offset: number, recordMs: number): void {
    const reader = this.#reader;
    let line = 1;
    for (let position = start; position < end; position = reader.next, line++) {
      if (reader.read(bytes, position, end, recordMs)) this.#add(offset);
      else if (reader.refusal !== null) {
        if (position === start && this.#addSpread(bytes.subarray(start, end), offset, recordMs)) return;
        this.onRefused(refusedEvent(reader.refusal, line, bytes.subarray(position, reader.next)), offset);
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

    const series = this.#series;
    if (series.size > 2 * rowsMax + SPARE_SERIES_MAX || (this.#windows.size === 0 && series.bytes > SPARE_BYTES_MAX)) {
      this.#series = new SeriesIndex(this.#dimensions);
    }
    const older = new Set(Array.from(this.#windows.values(), (window) => window.series));
    older.delete(this.#series);
    this.#olderSeriesBytes = [...older].reduce((bytes, index) => bytes + index.bytes, 0);
  }

  #addSpread(text: Buffer, offset: number, recordMs: number): boolean {
    const { bytes, lines } = asLines(text);
    if (lines === undefined) return false;
    const reader = this.#reader;
    let position = 0;
    for (const line of lines) {
      if (reader.read(bytes, position, bytes.length, recordMs)) this.#add(offset);
      else if (reader.refusal !== null) {
        this.onRefused(refusedEvent(reader.refusal, line, bytes.subarray(position, reader.next)), offset);
      }
      position = reader.next;
    }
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
      if (kind === INTEGER || kind === NUMBER) {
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
      window = new Window(startMs, origin, this.#series, this.#dimensions.length, this.#measures.length);
      this.#windows.set(startMs, window);
      this.#windowBytes += window.bytes;
    }
    this.#recent = window;
    return window;
  }

  /** Series are admitted in the order of the log, so a replay folds the same ones into the overflow. */
  #rowIn(window: Window): number {
    const hasRoom = window.size < this.#seriesMax;
    let series = window.series.find(this.#reader.tokens, hasRoom);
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
