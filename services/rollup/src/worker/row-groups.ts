import { columnIndex, compileFilter } from '@windrow/shared/store/groups';
import type { Grouping } from '@windrow/shared/store/scan';
import type { Columns } from '@windrow/shared/store/table';
import type { DimensionValue } from '@windrow/shared/values/value';
import type { Rows } from '../engine/rows.ts';
import { OVERFLOW_SERIES, type Window } from '../engine/window.ts';

/** The rows of one window that a grouping cannot tell apart. The first one's series stands for them all. */
export type RowGroup = readonly number[];

const ROWS_PER_STEP = 64;
/** In place of a group's number. */
const [UNSEEN, FILTERED_OUT, OVERFLOW] = [0, 1, 2];

/** Sorts the rows of open windows into groups. Windows mostly share their series, each of which is looked at once. */
export class RowGrouper {
  readonly #passes: (values: readonly DimensionValue[]) => boolean;
  readonly #places: readonly number[];
  /** The numbers of groups, by their one value, or else by the JSON of their values. */
  readonly #byValue = new Map<unknown, number>();
  readonly #byJson = new Map<unknown, number>();
  readonly #bySeries = new Map<Window['series'], Int32Array>();
  #lastNumber = OVERFLOW;

  constructor({ dimensions }: Columns, { filter, by }: Grouping) {
    const names = dimensions.map((dimension) => dimension.name);
    this.#passes = filter === null ? () => true : compileFilter(filter, names);
    this.#places = by.map((name) => columnIndex(names, name));
  }

  /** `rows` are the window's, as they were when this object was made. It yields wherever it can be interrupted. */
  *groupsOf(window: Window, rows: Rows): Generator<void, RowGroup[]> {
    const numbers = this.#bySeries.get(window.series) ?? new Int32Array(window.series.size);
    this.#bySeries.set(window.series, numbers);
    const groups = new Map<number, number[]>();
    for (let row = 0; row < rows.size; row++) {
      if (row % ROWS_PER_STEP === ROWS_PER_STEP - 1) yield;
      const series = rows.series(row);
      if (series !== OVERFLOW_SERIES && numbers[series] === UNSEEN)
        numbers[series] = this.#numberOf(window.valuesOf(series));
      const number = series === OVERFLOW_SERIES ? OVERFLOW : numbers[series]!;
      if (number === FILTERED_OUT) continue;
      const group = groups.get(number);
      if (group === undefined) groups.set(number, [row]);
      else group.push(row);
    }
    return [...groups.values()];
  }

  #numberOf(values: readonly DimensionValue[]): number {
    if (!this.#passes(values)) return FILTERED_OUT;
    const places = this.#places;
    const isSingle = places.length === 1 && !Array.isArray(values[places[0]!]);
    const known = isSingle ? this.#byValue : this.#byJson;
    const key = isSingle ? values[places[0]!] : JSON.stringify(places.map((place) => values[place]));
    if (!known.has(key)) known.set(key, ++this.#lastNumber);
    return known.get(key)!;
  }
}
