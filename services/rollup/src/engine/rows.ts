import type { EventReader } from '@windrow/shared/events/event-reader';
import { toStats } from '@windrow/shared/events/pre-aggregated';
import { RUN_TIME } from '@windrow/shared/events/run';
import { INTEGER, LONG_NUMBER, NULL } from '@windrow/shared/events/tokens';
import { isObject } from '@windrow/shared/json/plain-json';
import { enlarged, giveBack, takeBuffer } from '@windrow/shared/memory/spare-buffers';
import { roundingError } from '@windrow/shared/store/groups';
import type { Stats, Summary } from '@windrow/shared/summaries/summary';
import { toScalars } from '@windrow/shared/values/convert';
import type { DimensionValue } from '@windrow/shared/values/value';
import type { Selection } from './selection.ts';

// A row is these numbers,
const SERIES = 0;
const EVENTS = 1;
const FIRST_MS = 2;
const LAST_MS = 3;
const HEAD_WIDTH = 4;
// followed by these for each measure.
const MIN = 0;
const MAX = 1;
const SUM = 2;
const SUM_ERROR = 3;
const COUNT = 4;
const MEASURE_WIDTH = 5;

const CELLS_CACHED_MAX = 100_000;
/** Keeps the compiler from dropping reads whose only purpose is to fill the cache. */
const fetched = new Float64Array(1);

export type Totals = Pick<Summary, 'count' | 'firstMs' | 'lastMs'>;

/** The counts, times and stats of a window's series, in one array of doubles. */
export class Rows {
  size = 0;
  /** The measures of which some event had values, but not one for each event that it stands for. */
  uneven: Set<number> | undefined;
  readonly #width: number;
  #cells: Float64Array<ArrayBuffer>;

  constructor(measures: number) {
    this.#width = HEAD_WIDTH + measures * MEASURE_WIDTH;
    this.#cells = new Float64Array(takeBuffer(this.#width * Float64Array.BYTES_PER_ELEMENT));
  }

  get bytes(): number {
    return this.#cells.byteLength;
  }

  /** Returns the new, empty row. */
  append(series: number): number {
    const cell = this.size * this.#width;
    if (cell === this.#cells.length) this.#cells = new Float64Array(enlarged(this.#cells));
    const cells = this.#cells;
    cells[cell + SERIES] = series;
    cells[cell + EVENTS] = 0;
    cells[cell + FIRST_MS] = Number.POSITIVE_INFINITY;
    cells[cell + LAST_MS] = Number.NEGATIVE_INFINITY;
    for (let at = cell + HEAD_WIDTH; at < cell + this.#width; at += MEASURE_WIDTH) {
      cells[at + MIN] = Number.POSITIVE_INFINITY;
      cells[at + MAX] = Number.NEGATIVE_INFINITY;
      cells[at + SUM] = cells[at + SUM_ERROR] = cells[at + COUNT] = 0;
    }
    return this.size++;
  }

  series(row: number): number {
    return this.#cells[row * this.#width + SERIES]!;
  }

  /** Adds the event that the reader has just accepted. */
  add(row: number, { tokens, events }: EventReader, measureSlots: readonly number[]): void {
    const { kinds, numbers, timeMs } = tokens;
    const cells = this.#cells;
    const cell = row * this.#width;
    addEvents(cells, cell, events, timeMs);

    for (let measure = 0, at = cell + HEAD_WIDTH; measure < measureSlots.length; measure++, at += MEASURE_WIDTH) {
      const slot = measureSlots[measure]!;
      const kind = kinds[slot]!;
      if (kind >= INTEGER && kind <= LONG_NUMBER && events === 1) addValue(cells, at, numbers[slot]!);
      else if (kind > NULL) this.#addUnusual(measure, at, tokens.value(slot), events);
    }
  }

  /** Adds some events of a run. `columns` are the cells of an event that hold the measures. */
  addRun(selection: Selection, columns: Int32Array): void {
    if (this.#cells.length > CELLS_CACHED_MAX) this.#fetch(selection);
    const { doubles, events, rows, size } = selection;
    const cells = this.#cells;
    const width = this.#width;
    const measures = columns.length;
    for (let index = 0; index < size; index++) {
      const event = events[index]!;
      const cell = Math.imul(rows[index]!, width);
      addEvents(cells, cell, 1, doubles[event + RUN_TIME]!);
      for (let measure = 0, at = cell + HEAD_WIDTH; measure < measures; measure++, at += MEASURE_WIDTH) {
        const value = doubles[event + columns[measure]!]!;
        if (!Number.isNaN(value)) addValue(cells, at, value);
      }
    }
  }

  summary(row: number, timeMs: number, values: readonly DimensionValue[], overflow: boolean): Summary {
    const cells = this.#cells;
    const cell = row * this.#width;
    const measures: (Stats | null)[] = [];
    for (let at = cell + HEAD_WIDTH; at < cell + this.#width; at += MEASURE_WIDTH) {
      const count = cells[at + COUNT]!;
      const sum = cells[at + SUM]! + cells[at + SUM_ERROR]!;
      // Adding 0 turns -0 into 0.
      measures.push(count === 0 ? null : { min: cells[at + MIN]! + 0, max: cells[at + MAX]! + 0, sum, count });
    }
    const count = cells[cell + EVENTS]!;
    return {
      timeMs,
      values,
      overflow,
      count,
      firstMs: cells[cell + FIRST_MS]!,
      lastMs: cells[cell + LAST_MS]!,
      measures,
    };
  }

  /** One row that holds all the events of some. */
  merged(rows: readonly number[]): Rows {
    const width = this.#width;
    const merged = new Rows((width - HEAD_WIDTH) / MEASURE_WIDTH);
    merged.append(0);
    const [cells, into] = [this.#cells, merged.#cells];
    for (const row of rows) {
      const cell = row * width;
      into[EVENTS]! += cells[cell + EVENTS]!;
      into[FIRST_MS] = Math.min(into[FIRST_MS]!, cells[cell + FIRST_MS]!);
      into[LAST_MS] = Math.max(into[LAST_MS]!, cells[cell + LAST_MS]!);
      for (let at = HEAD_WIDTH; at < width; at += MEASURE_WIDTH) {
        const from = cell + at;
        addStats(
          into,
          at,
          cells[from + MIN]!,
          cells[from + MAX]!,
          cells[from + SUM]! + cells[from + SUM_ERROR]!,
          cells[from + COUNT]!,
        );
      }
    }
    return merged;
  }

  totals(): Totals {
    const cells = this.#cells;
    const totals = { count: 0, firstMs: Number.POSITIVE_INFINITY, lastMs: Number.NEGATIVE_INFINITY };
    for (let cell = 0; cell < this.size * this.#width; cell += this.#width) {
      totals.count += cells[cell + EVENTS]!;
      totals.firstMs = Math.min(totals.firstMs, cells[cell + FIRST_MS]!);
      totals.lastMs = Math.max(totals.lastMs, cells[cell + LAST_MS]!);
    }
    return totals;
  }

  release(): void {
    giveBack(this.#cells);
    this.#cells = new Float64Array(this.#width);
    this.size = 0;
  }

  /** Many rows miss the processor's caches. In so short a loop, those misses overlap. */
  #fetch({ rows, size }: Selection): void {
    const cells = this.#cells;
    const width = this.#width;
    let sum = 0;
    for (let index = 0; index < size; index++) {
      const cell = Math.imul(rows[index]!, width);
      sum += cells[cell]! + cells[cell + (width >> 1)]! + cells[cell + width - 1]!;
    }
    fetched[0] = sum;
  }

  /** A number in a string, a list, a pre-aggregated value, or the value of several events. */
  #addUnusual(measure: number, at: number, value: unknown, events: number): void {
    const all = isObject(value)
      ? [toStats(value) as Stats | null]
      : (toScalars('double', value) as number[]).map((each) => ({ min: each, max: each, sum: each, count: 1 }));
    const values = all.reduce((count, stats) => count + (stats?.count ?? 0), 0);
    if (values > 0 && values !== events) this.uneven = (this.uneven ?? new Set<number>()).add(measure);
    for (const stats of all)
      if (stats !== null) addStats(this.#cells, at, stats.min, stats.max, stats.sum, stats.count);
  }
}

function addStats(cells: Float64Array, at: number, min: number, max: number, sum: number, count: number): void {
  const before = cells[at + SUM]!;
  cells[at + MIN] = Math.min(cells[at + MIN]!, min);
  cells[at + MAX] = Math.max(cells[at + MAX]!, max);
  cells[at + SUM] = before + sum;
  cells[at + SUM_ERROR]! += roundingError(before, sum, before + sum);
  cells[at + COUNT]! += count;
}

// These two must stay small enough to be inlined, or each double passed to them would be boxed.

function addEvents(cells: Float64Array, cell: number, events: number, timeMs: number): void {
  cells[cell + EVENTS]! += events;
  if (timeMs < cells[cell + FIRST_MS]!) cells[cell + FIRST_MS] = timeMs;
  if (timeMs > cells[cell + LAST_MS]!) cells[cell + LAST_MS] = timeMs;
}

function addValue(cells: Float64Array, at: number, value: number): void {
  const before = cells[at + SUM]!;
  if (value < cells[at + MIN]!) cells[at + MIN] = value;
  if (value > cells[at + MAX]!) cells[at + MAX] = value;
  cells[at + SUM] = before + value;
  cells[at + SUM_ERROR]! += roundingError(before, value, before + value);
  cells[at + COUNT]!++;
}
