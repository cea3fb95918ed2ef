import type { SeriesIndex } from '@windrow/shared/events/series-index';
import type { RetryMark } from '@windrow/shared/ledger/records';
import { roundingError } from '@windrow/shared/summaries/groups';
import type { Stats, Summary } from '@windrow/shared/summaries/summary';

/** Stands for every series that a full window has no room for. */
export const OVERFLOW_SERIES = -1;

/** A row is these numbers, followed by those of each measure. */
const SERIES = 0;
const EVENTS = 1;
const FIRST_MS = 2;
const LAST_MS = 3;
const HEAD_WIDTH = 4;
const MIN = 0;
const MAX = 1;
const SUM = 2;
const SUM_ERROR = 3;
const COUNT = 4;
const MEASURE_WIDTH = 5;

/** Roughly what the engine spends on a window's objects, beside their contents. */
const OVERHEAD_BYTES = 700;

/** Where a new owner would have to start reading to meet a window's first unstored event. */
export interface Origin {
  readonly offset: number;
  readonly retries: RetryMark;
}

/** The unstored events of one window: a row of numbers for each series, found through an open-addressing table. */
export class Window {
  readonly startMs: number;
  readonly origin: Origin;
  readonly series: SeriesIndex;
  /** Rows, which are numbered from 0 in the order in which their series came. */
  size = 0;
  readonly #dimensions: number;
  readonly #measures: number;
  readonly #width: number;
  #cells: Float64Array;
  /** Pairs of a series and its row plus one. */
  #table = new Int32Array(8);

  constructor(startMs: number, origin: Origin, series: SeriesIndex, dimensions: number, measures: number) {
    this.startMs = startMs;
    this.origin = origin;
    this.series = series;
    this.#dimensions = dimensions;
    this.#measures = measures;
    this.#width = HEAD_WIDTH + measures * MEASURE_WIDTH;
    this.#cells = new Float64Array(this.#width);
  }

  get bytes(): number {
    return OVERHEAD_BYTES + this.#cells.byteLength + this.#table.byteLength;
  }

  /** The row of a series, or -1. */
  find(series: number): number {
    return this.#table[this.#pairOf(series) + 1]! - 1;
  }

  /** Gives a row to a series that has none. */
  admit(series: number): number {
    const row = this.size++;
    const cell = row * this.#width;
    if (cell === this.#cells.length) {
      const larger = new Float64Array(2 * cell);
      larger.set(this.#cells);
      this.#cells = larger;
    }
    const cells = this.#cells;
    cells[cell + SERIES] = series;
    cells[cell + FIRST_MS] = Number.POSITIVE_INFINITY;
    cells[cell + LAST_MS] = Number.NEGATIVE_INFINITY;
    for (let at = cell + HEAD_WIDTH; at < cell + this.#width; at += MEASURE_WIDTH) {
      cells[at + MIN] = Number.POSITIVE_INFINITY;
      cells[at + MAX] = Number.NEGATIVE_INFINITY;
    }
    const grow = 4 * this.size > this.#table.length;
    if (grow) this.#table = new Int32Array(2 * this.#table.length);
    for (let placed = grow ? 0 : row; placed <= row; placed++) {
      const pair = this.#pairOf(this.seriesOf(placed));
      this.#table[pair] = this.seriesOf(placed);
      this.#table[pair + 1] = placed + 1;
    }
    return row;
  }

  seriesOf(row: number): number {
    return this.#cells[row * this.#width + SERIES]!;
  }

  addEvents(row: number, timeMs: number, events: number): void {
    const cells = this.#cells;
    const cell = row * this.#width;
    cells[cell + EVENTS]! += events;
    if (timeMs < cells[cell + FIRST_MS]!) cells[cell + FIRST_MS] = timeMs;
    if (timeMs > cells[cell + LAST_MS]!) cells[cell + LAST_MS] = timeMs;
  }

  addValues(row: number, measure: number, min: number, max: number, sum: number, count: number): void {
    const cells = this.#cells;
    const at = row * this.#width + HEAD_WIDTH + measure * MEASURE_WIDTH;
    if (min < cells[at + MIN]!) cells[at + MIN] = min;
    if (max > cells[at + MAX]!) cells[at + MAX] = max;
    const before = cells[at + SUM]!;
    cells[at + SUM] = before + sum;
    cells[at + SUM_ERROR]! += roundingError(before, sum, before + sum);
    cells[at + COUNT]! += count;
  }

  *summaries(): Generator<Summary> {
    for (let row = 0; row < this.size; row++) yield this.summary(row);
  }

  summary(row: number): Summary {
    const cells = this.#cells;
    const cell = row * this.#width;
    const series = this.seriesOf(row);
    const measures: (Stats | null)[] = [];
    for (let measure = 0; measure < this.#measures; measure++) {
      const at = cell + HEAD_WIDTH + measure * MEASURE_WIDTH;
      const count = cells[at + COUNT]!;
      const sum = cells[at + SUM]! + cells[at + SUM_ERROR]!;
      // Adding 0 turns -0 into 0.
      measures.push(count === 0 ? null : { min: cells[at + MIN]! + 0, max: cells[at + MAX]! + 0, sum, count });
    }
    return {
      timeMs: this.startMs,
      values: series === OVERFLOW_SERIES ? new Array(this.#dimensions).fill(null) : this.series.values(series),
      overflow: series === OVERFLOW_SERIES,
      count: cells[cell + EVENTS]!,
      firstMs: cells[cell + FIRST_MS]!,
      lastMs: cells[cell + LAST_MS]!,
      measures,
    };
  }

  /** All its events, whatever their series. */
  totals(): Pick<Summary, 'count' | 'firstMs' | 'lastMs'> {
    const cells = this.#cells;
    const totals = { count: 0, firstMs: Number.POSITIVE_INFINITY, lastMs: Number.NEGATIVE_INFINITY };
    for (let cell = 0; cell < this.size * this.#width; cell += this.#width) {
      totals.count += cells[cell + EVENTS]!;
      totals.firstMs = Math.min(totals.firstMs, cells[cell + FIRST_MS]!);
      totals.lastMs = Math.max(totals.lastMs, cells[cell + LAST_MS]!);
    }
    return totals;
  }

  /** The pair that holds the series, or the free one where it belongs. */
  #pairOf(series: number): number {
    const table = this.#table;
    const mask = table.length - 2;
    let pair = (Math.imul(series, 0x9e3779b1) >>> Math.clz32(mask)) & mask;
    while (table[pair + 1] !== 0 && table[pair] !== series) pair = (pair + 2) & mask;
    return pair;
  }
}
