import type { SketchDefinition } from '@windrow/shared/definition/definition';
import type { SeriesIndex } from '@windrow/shared/events/series-index';
import { giveBack, takeBuffer } from '@windrow/shared/memory/spare-buffers';
import type { SketchRow } from '@windrow/shared/store/packs/pack';
import type { Series } from '@windrow/shared/store/packs/series-column';
import type { Sketch } from '@windrow/shared/summaries/sketch';
import type { Summary } from '@windrow/shared/summaries/summary';
import type { DimensionValue } from '@windrow/shared/values/value';
import { Rows, type Totals } from './rows.ts';
import { WindowSketches } from './window-sketches.ts';

/** Stands for every series that a full window has no room for. */
export const OVERFLOW_SERIES = -2;

/** Roughly what the engine spends on a window's objects, beside their contents. */
const OVERHEAD_BYTES = 700;
const SKETCHES_OVERHEAD_BYTES = 700;

/** Far more windows than can be open at once have different serial numbers. */
const SERIAL_MAX = 2 ** 30 - 1;
let lastSerial = 0;

/** What all the windows of a rollup have in common. */
export interface Shape {
  readonly lengthMs: number;
  readonly dimensions: number;
  readonly measures: number;
  readonly sketches: readonly SketchDefinition[];
}

/** The unstored events of one window: a row for each series, found through an open-addressing table. */
export class Window<Origin = unknown> {
  readonly startMs: number;
  readonly endMs: number;
  /** Above 0. It tells the window from an earlier one with the same start. */
  readonly serial: number;
  /** What the owner of the windows noted when this one opened. */
  readonly origin: Origin;
  readonly series: SeriesIndex;
  readonly rows: Rows;
  /** In the order of the rollup's. */
  readonly sketches: readonly WindowSketches[];
  readonly #shape: Shape;
  /** Pairs of a series and its row plus one. */
  #table = new Int32Array(8);

  constructor(startMs: number, origin: Origin, series: SeriesIndex, shape: Shape) {
    this.startMs = startMs;
    this.endMs = startMs + shape.lengthMs;
    lastSerial = (lastSerial % SERIAL_MAX) + 1;
    this.serial = lastSerial;
    this.origin = origin;
    this.series = series;
    this.rows = new Rows(shape.measures);
    this.sketches = shape.sketches.map((definition) => new WindowSketches(definition));
    this.#shape = shape;
  }

  /** Rows, which are numbered from 0 in the order in which their series came. */
  get size(): number {
    return this.rows.size;
  }

  /** An estimate of the memory in use, without the sketches. */
  get bytes(): number {
    return OVERHEAD_BYTES + this.rows.bytes + this.#table.byteLength;
  }

  sketchBytes(): number {
    return this.sketches.reduce((bytes, each) => bytes + SKETCHES_OVERHEAD_BYTES + each.bytes, 0);
  }

  /** The row of a series, or -1. */
  find(series: number): number {
    return this.#table[this.#pairOf(series) + 1]! - 1;
  }

  /** Gives a row to a series that has none. */
  admit(series: number): number {
    const row = this.rows.append(series);
    for (const each of this.sketches) each.admit(row);
    const grow = 4 * this.size > this.#table.length;
    if (grow) {
      giveBack(this.#table);
      this.#table = new Int32Array(takeBuffer(2 * this.#table.byteLength)).fill(0);
    }
    for (let placed = grow ? 0 : row; placed <= row; placed++) {
      const pair = this.#pairOf(this.rows.series(placed));
      this.#table[pair] = this.rows.series(placed);
      this.#table[pair + 1] = placed + 1;
    }
    return row;
  }

  /** Add nothing to it. */
  sketch(row: number, index: number): Sketch {
    return this.sketches[index]!.read(row);
  }

  summary(row: number): Summary {
    return this.rows.summary(row, this.startMs, this.#values(row), this.rows.series(row) === OVERFLOW_SERIES);
  }

  /** Of several rows together, with the values of the first. */
  summaryOfAll(rows: readonly number[]): Summary {
    if (rows.length === 1) return this.summary(rows[0]!);
    const { values, overflow } = this.seriesOf(rows[0]!);
    return this.rows.merged(rows).summary(0, this.startMs, values, overflow);
  }

  seriesOf(row: number): Series {
    return { values: this.#values(row), overflow: this.rows.series(row) === OVERFLOW_SERIES };
  }

  /**
   * Nothing, if the rollup has no sketches. The rows are in the order in which their series came, or else `sorted` by
   * the keys of their series, with the overflow last, which is the same however the events were interleaved.
   */
  *sketchRows(sorted = false): Generator<SketchRow> {
    if (this.sketches.length === 0) return;
    const rows = Array.from({ length: this.size }, (_, row) => row);
    if (sorted) {
      // A key is a list in JSON, so it sorts before a tilde.
      const keyOf = (series: number): string => (series === OVERFLOW_SERIES ? '~' : this.series.key(series));
      const keys = rows.map((row) => keyOf(this.rows.series(row)));
      rows.sort((a, b) => (keys[a]! < keys[b]! ? -1 : 1));
    }
    for (const row of rows) {
      const { values, overflow } = this.seriesOf(row);
      yield { values, overflow, sketches: this.sketches.map((each) => each.read(row)) };
    }
  }

  /** All its events, whatever their series. */
  totals(): Totals {
    return this.rows.totals();
  }

  /** Hands its memory on to later windows, and is empty afterwards. */
  release(): void {
    this.rows.release();
    for (const each of this.sketches) each.release();
    giveBack(this.#table);
    this.#table = new Int32Array(8);
  }

  #values(row: number): readonly DimensionValue[] {
    const series = this.rows.series(row);
    return series === OVERFLOW_SERIES ? new Array(this.#shape.dimensions).fill(null) : this.series.values(series);
  }

  /** The pair that holds the series, or the free one where it belongs. */
  #pairOf(series: number): number {
    const table = this.#table;
    const mask = table.length - 2;
    // Series are numbered in turn, so in a window that has most of them none collide.
    let pair = (series << 1) & mask;
    while (table[pair] !== series && table[pair + 1] !== 0) {
      pair = (pair + ((Math.imul(series, 0x9e3779b1) >>> Math.clz32(mask)) | 2)) & mask;
    }
    return pair;
  }
}

export function* summariesOf(windows: Iterable<Window>): Generator<Summary> {
  for (const window of windows) for (let row = 0; row < window.size; row++) yield window.summary(row);
}
