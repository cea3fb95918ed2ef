import type { Grouping } from '../store/scan.ts';
import type { Pack } from '../store/store.ts';
import type { Columns } from '../store/table.ts';
import { ByteReader } from './bytes.ts';
import { columnIndex, compileFilter } from './groups.ts';
import { SERIES_COLUMN, sketchColumn } from './pack.ts';
import { decodeSeriesColumn, type Series, type SeriesColumn, valuesAt } from './series-column.ts';
import type { Sketch } from './sketch.ts';
import type { DimensionValue } from './summary.ts';

/** The sketches into which a group's rows are merged, in the order in which they were asked for; `null` skips it. */
export type SketchesOf = (group: Series) => readonly Sketch[] | null;

/** Filters and groups the rows of packs as a store does documents, and merges their sketches straight from the bytes. */
export class PackReader {
  /** What to ask the store, or a worker, for. */
  readonly columns: readonly string[];
  readonly #passes: ((values: readonly DimensionValue[]) => boolean) | null;
  readonly #by: readonly number[];
  readonly #dimensions: number;

  /** `sketches` are places in `RollupDefinition.sketches`. */
  constructor(
    { dimensions }: Pick<Columns, 'dimensions'>,
    { filter, by }: Pick<Grouping, 'filter' | 'by'>,
    sketches: readonly number[],
  ) {
    const names = dimensions.map((dimension) => dimension.name);
    this.columns = [SERIES_COLUMN, ...sketches.map(sketchColumn)];
    this.#dimensions = names.length;
    this.#passes = filter && compileFilter(filter, names);
    this.#by = by.map((name) => columnIndex(names, name));
  }

  /** Calls `sketchesOf` once for each group in the pack, with `values` in the order of `by`. Time is the caller's. */
  merge(pack: Pack, sketchesOf: SketchesOf): void {
    try {
      this.#merge(pack, sketchesOf);
    } catch (cause) {
      const isOfBytes = cause instanceof RangeError || cause instanceof SyntaxError;
      throw isOfBytes ? damaged(pack, 'cannot be decoded', cause) : cause;
    }
  }

  #merge(pack: Pack, sketchesOf: SketchesOf): void {
    const [series, ...columns] = this.columns.map((name) => {
      const bytes = pack.columns[name];
      if (bytes === undefined) throw damaged(pack, `has no column "${name}"`);
      return bytes;
    });
    const decoded = decodeSeriesColumn(series!, series!.length + (columns[0]?.length ?? 0));
    if (decoded.dimensions.length < this.#dimensions) throw damaged(pack, 'has too few dimensions');
    const targets = this.#route(decoded, sketchesOf);
    columns.forEach((bytes, index) => {
      const reader = new ByteReader(bytes);
      for (const sketches of targets) {
        const end = reader.varint() + reader.at;
        if (sketches === null) reader.at = end;
        else sketches[index]!.mergeEncoded(reader);
        if (reader.at !== end) throw damaged(pack, 'has a sketch of the wrong length');
      }
      if (reader.at !== bytes.length) throw damaged(pack, 'has a column of the wrong length');
    });
  }

  #route({ rows, overflowRows, dimensions }: SeriesColumn, sketchesOf: SketchesOf): (readonly Sketch[] | null)[] {
    const by = this.#by.map((index) => dimensions[index]!);
    // Groups are numbered one dimension at a time, so that no key is built for a row.
    const groups = new Uint32Array(rows);
    for (const row of overflowRows) groups[row] = 1;
    for (const { dictionary, codes } of by) {
      const numbers = new Map<number, number>();
      for (let row = 0; row < rows; row++) {
        const pair = groups[row]! * dictionary.length + codes[row]!;
        if (!numbers.has(pair)) numbers.set(pair, numbers.size);
        groups[row] = numbers.get(pair)!;
      }
    }
    const byGroup: (readonly Sketch[] | null | undefined)[] = new Array(rows + 1);
    const targets: (readonly Sketch[] | null)[] = new Array(rows).fill(null);
    for (let row = 0; row < rows; row++) {
      const overflow = overflowRows.has(row);
      if (!overflow && this.#passes?.(valuesAt(dimensions, row)) === false) continue;
      const group = groups[row]!;
      if (byGroup[group] === undefined) byGroup[group] = sketchesOf({ values: valuesAt(by, row), overflow });
      targets[row] = byGroup[group];
    }
    return targets;
  }
}

function damaged({ timeMs, chunk }: Pack, fault: string, cause?: unknown): Error {
  return new Error(
    `Pack ${chunk} of the window at ${new Date(timeMs).toISOString()} ${fault}. Restore the store from a backup, or run "windrow rebuild".`,
    { cause },
  );
}
