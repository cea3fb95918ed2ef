import type { SketchDefinition } from '@windrow/shared/definition/definition';
import { bucketStart, type Slice, type TimeRange } from '@windrow/shared/store/scan';
import type { Store, Table } from '@windrow/shared/store/store';
import { newSketch } from '@windrow/shared/summaries/new-sketch';
import type { SketchRow } from '@windrow/shared/summaries/pack';
import { PackReader } from '@windrow/shared/summaries/pack-reader';

/** Small, since all of a worker's partitions tend to cascade at the same moment. */
const PAGE_BYTES_MAX = 32 * 2 ** 20;
/** Small windows share a reading of the store, up to this many series. */
const SHARED_SERIES_MAX = 10_000;
/** Roughly what a row's objects take, beside its key, values and sketches. */
const ROW_BYTES = 250;

export interface MergedRow extends SketchRow {
  readonly timeMs: number;
}

interface Held extends MergedRow {
  bytes: number;
}

/**
 * Merges a finer tier's packs into one row for each series and coarser window, in bounded memory. The store gives packs
 * in any order, so each reading keeps the lowest keys that fit, and the next one goes on from there. Where a page ends
 * is thus a matter of chance, but the sequence of all rows is not.
 */
export class PackMerger {
  readonly #store: Store;
  readonly #source: Table;
  readonly #sketches: readonly SketchDefinition[];
  readonly #lengthMs: number;
  readonly #pageBytesMax: number;
  readonly #reader: PackReader;

  constructor(
    store: Store,
    source: Table,
    sketches: readonly SketchDefinition[],
    lengthMs: number,
    pageBytesMax = PAGE_BYTES_MAX,
  ) {
    this.#store = store;
    this.#source = source;
    this.#sketches = sketches;
    this.#lengthMs = lengthMs;
    this.#pageBytesMax = pageBytesMax;
    const by = source.dimensions.map((dimension) => dimension.name);
    this.#reader = new PackReader(source, { filter: null, by }, [...sketches.keys()]);
  }

  /** `windows` has the number of series in each coarser window of the slices. A window's rows come together. */
  async *pages(slices: readonly Slice[], windows: ReadonlyMap<number, number>): AsyncGenerator<MergedRow[]> {
    for (const range of this.#ranges(windows)) {
      for (let fromKey: string | null = ''; fromKey !== null; ) {
        const { rows, toKey } = await this.#page(slices, range, fromKey);
        yield rows;
        fromKey = toKey;
      }
    }
  }

  #ranges(windows: ReadonlyMap<number, number>): TimeRange[] {
    const ranges: { fromMs: number; toMs: number; series: number }[] = [];
    for (const [fromMs, series] of [...windows].sort(([a], [b]) => a - b)) {
      const toMs = fromMs + this.#lengthMs;
      const last = ranges.at(-1);
      if (last === undefined || last.series + series > SHARED_SERIES_MAX) ranges.push({ fromMs, toMs, series });
      else Object.assign(last, { toMs, series: last.series + series });
    }
    return ranges;
  }

  /** The rows from `fromKey` up to `toKey`, which is `null` if there are no more. */
  async #page(
    slices: readonly Slice[],
    range: TimeRange,
    fromKey: string,
  ): Promise<{ rows: MergedRow[]; toKey: string | null }> {
    const held = new Map<string, Held>();
    let toKey: string | null = null;
    let bytes = 0;
    for await (const packs of this.#store.packs(this.#source, { slices, times: [range] }, this.#reader.columns)) {
      for (const pack of packs) {
        const timeMs = bucketStart(pack.timeMs, { lengthMs: this.#lengthMs, offsetMs: 0 });
        const touched: [key: string, row: Held][] = [];
        this.#reader.merge(pack, ({ values, overflow }) => {
          const key = `${timeMs} ${overflow ? '' : JSON.stringify(values)}`;
          if (key < fromKey || (toKey !== null && key >= toKey)) return null;
          const row = held.get(key) ?? { timeMs, values, overflow, sketches: this.#sketches.map(newSketch), bytes: 0 };
          held.set(key, row);
          touched.push([key, row]);
          return row.sketches;
        });
        for (const [key, row] of touched) {
          bytes -= row.bytes;
          row.bytes = row.sketches.reduce((sum, sketch) => sum + sketch.bytes, ROW_BYTES + 3 * key.length);
          bytes += row.bytes;
        }
        if (bytes <= this.#pageBytesMax) continue;
        // Sheds more than it must, so as to sort less often.
        for (const keys = [...held.keys()].sort(); keys.length > 1 && bytes > 0.8 * this.#pageBytesMax; ) {
          toKey = keys.pop()!;
          bytes -= held.get(toKey)!.bytes;
          held.delete(toKey);
        }
      }
    }
    return { rows: [...held.keys()].sort().map((key) => held.get(key)!), toKey };
  }
}
