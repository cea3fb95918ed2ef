// An event of a run starts with two 32-bit integers, at twice its place,
export const RUN_SERIES = 0;
/** Where the line after it starts. */
export const RUN_NEXT = 1;
// and goes on with doubles.
export const RUN_TIME = 1;
/** One for each column: a number or a hash, or `NaN` if the event has no value. */
export const RUN_VALUES = 2;

export interface RunColumn {
  readonly slot: number;
  /** A bit for each kind of token whose text is hashed; 0 for a column of numbers. */
  readonly hashedKinds: number;
}

/**
 * Plain events that were scanned in one go, which spares each of them two calls into WebAssembly. They lie in the
 * scanner's memory, `width` doubles apart, until the next run. A reader may overwrite an event's series.
 */
export class Run {
  /** Where the first line starts. */
  start = 0;
  /** The place after the last event. */
  end = 0;
  readonly width: number;
  readonly doubles: Float64Array;
  readonly integers: Int32Array;

  constructor(doubles: Float64Array, columns: number) {
    this.width = RUN_VALUES + columns;
    this.doubles = doubles;
    this.integers = new Int32Array(doubles.buffer, doubles.byteOffset, 2 * doubles.length);
  }

  get events(): number {
    return this.end / this.width;
  }

  /** Where the line after the last event starts. */
  get next(): number {
    return this.lineAt(this.end);
  }

  /** Where the line of the event at a place starts. */
  lineAt(event: number): number {
    return event === 0 ? this.start : this.integers[2 * (event - this.width) + RUN_NEXT]!;
  }
}
