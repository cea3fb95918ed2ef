import { RequestError } from '@windrow/shared/service/service';
import type { Pack } from '@windrow/shared/store/store';
import type { Columns } from '@windrow/shared/store/table';
import { scalarsOf } from '@windrow/shared/summaries/groups';
import { newSketch } from '@windrow/shared/summaries/new-sketch';
import { PackReader } from '@windrow/shared/summaries/pack-reader';
import type { Sketch } from '@windrow/shared/summaries/sketch';
import type { Scalar, Summary } from '@windrow/shared/summaries/summary';
import type { Binding } from '../plan/binding.ts';
import type { Figure } from '../query/metric.ts';
import type { Query } from '../query/query.ts';
import { layOutTallies, type TallyLayout } from '../tally/tallies.ts';
import { type OpenRow, type RowKey, RowTable } from './row-table.ts';

export interface Row extends RowKey {
  readonly metrics: readonly Figure[];
}

/** Merges the packs of one epoch into the rows. */
export interface PackSink {
  /** The columns that each pack must have. */
  readonly columns: readonly string[];
  add(pack: Pack, windowMs: number): void;
}

type Group = Pick<Summary, 'values' | 'overflow' | 'firstMs' | 'lastMs'>;

/** Turns groups and packs, from any tier, epoch or worker and in any order, into rows. */
export class Evaluator {
  /** Events in the query's time whose dimensions are unknown. */
  overflowEvents = 0;
  /** The metrics that a sketch gave inexactly, in a row of the answer or to put the rows in order. */
  readonly estimated = new Set<number>();
  readonly #query: Query;
  readonly #filtered: boolean;
  readonly #layout: TallyLayout;
  readonly #table: RowTable;

  /** `filtered` tells whether the filter depends on dimensions. */
  constructor(query: Query, filtered: boolean) {
    this.#query = query;
    this.#filtered = filtered;
    this.#layout = layOutTallies(query.metrics);
    this.#table = new RowTable(query, this.#layout);
    if (query.buckets === null && query.by.length === 0) this.#table.at({ timeMs: 0, values: [], overflow: false });
  }

  add(group: Summary, binding: Binding): void {
    if (group.overflow) this.overflowEvents += group.count;
    for (const { tallies } of this.#rowsOf(group, binding)) {
      this.#layout.tallies.forEach(({ metric }, index) => {
        const source = binding.sources[metric]!;
        if (source.from !== 'sketch') tallies[index]!.add(group, source);
      });
    }
  }

  packSink(binding: Binding, columns: Columns): PackSink {
    const fed = this.#layout.tallies.flatMap(({ metric }, tally) => {
      const source = binding.sources[metric]!;
      return source.from === 'sketch' ? [{ tally, ...source }] : [];
    });
    const reader = new PackReader(
      columns,
      binding.grouping,
      fed.map(({ index }) => index),
    );
    const sketchesOf = (row: OpenRow): Sketch[] => fed.map(({ tally }) => row.tallies[tally]!.sketch!);

    const add = (pack: Pack, windowMs: number): void => {
      const direct: OpenRow[] = [];
      // Bytes are read once, so a group that a list of values puts into several rows is merged apart first.
      const shared: { rows: OpenRow[]; sketches: Sketch[] }[] = [];
      const [firstMs, lastMs] = [pack.timeMs, pack.timeMs + windowMs - 1];
      reader.merge(pack, ({ values, overflow }) => {
        const rows = this.#rowsOf({ values, overflow, firstMs, lastMs }, binding);
        if (rows.length === 0) return null;
        if (rows.length === 1) {
          direct.push(rows[0]!);
          return sketchesOf(rows[0]!);
        }
        const sketches = fed.map(({ sketch }) => newSketch(sketch));
        shared.push({ rows, sketches });
        return sketches;
      });
      for (const row of direct) this.#table.weigh(row);
      for (const { rows, sketches } of shared) {
        for (const row of rows) {
          for (const [index, into] of sketchesOf(row).entries()) into.merge(sketches[index]!);
          this.#table.weigh(row);
        }
      }
    };
    return { columns: [...new Set(reader.columns)], add };
  }

  /** Rows that the limit cuts off have only those figures worked out that order them. */
  finish(compare: (a: Row, b: Row) => number): { rows: Row[]; totalRows: number } {
    const { metrics, order, limit } = this.#query;
    const orders = metrics.map((_, index) => order.some((item) => item.of === 'metric' && item.index === index));
    const all = Array.from(this.#table.all(), (open) => ({
      open,
      row: { ...open.key, metrics: orders.map((needed, index) => (needed ? this.#figure(open, index) : null)) },
    }));
    const kept = all.sort((a, b) => compare(a.row, b.row)).slice(0, limit ?? undefined);
    for (const { open, row } of kept) {
      for (const [index, known] of orders.entries()) if (!known) row.metrics[index] = this.#figure(open, index);
    }
    return { rows: kept.map(({ row }) => row), totalRows: all.length };
  }

  #figure({ tallies }: OpenRow, index: number): Figure {
    const metric = this.#query.metrics[index]!;
    const tally = tallies[this.#layout.tallyOf[index]!]!;
    if (tally.sketch?.opaque && metric.kind !== 'count') {
      throw new RequestError(
        400,
        'pre_aggregated',
        `Cannot give ${metric.name}, since some of its input arrived pre-aggregated, as a min, max, sum and value_count. Ask for those or the avg, or leave such events out by time or by a dimension.`,
      );
    }
    const figure = tally.figure(metric);
    if (tally.isExact?.(metric) === false) this.estimated.add(index);
    return figure;
  }

  /** None if the filter leaves the group out, and several if it has a list of values. */
  #rowsOf(group: Group, binding: Binding): OpenRow[] {
    if (group.overflow ? this.#filtered : !binding.passes(group)) return [];
    const timeMs = this.#bucketOf(group);
    const overflow = group.overflow && binding.by.length > 0;
    const lists = binding.by.map(({ index, keyOf }) => {
      const values = scalarsOf(group.values[index] ?? null);
      return keyOf === undefined ? values : [...new Set(values.map(keyOf))];
    });
    const rows: OpenRow[] = [];
    forEachCombination(lists, [], (values) => rows.push(this.#table.at({ timeMs, values, overflow })));
    return rows;
  }

  /** Goes by the group's own events, which is also the last check that no edge runs through it. */
  #bucketOf({ firstMs, lastMs }: Group): number {
    const { buckets } = this.#query;
    if (buckets === null) return 0;
    const startMs = buckets.startMs(firstMs);
    const lastStartMs = buckets.startMs(lastMs);
    if (startMs === lastStartMs) return startMs;
    throw new RequestError(
      400,
      'zone_too_fine',
      `The bucket of ${buckets.interval} that starts at ${buckets.zone.format(lastStartMs)} in ${buckets.zone.name} splits the events of a window. Leave that time out, or use another time zone.`,
    );
  }
}

/** Visits every way to take one value from each list. An empty list gives `null`. */
function forEachCombination(
  lists: readonly (readonly Scalar[])[],
  taken: Row['values'],
  visit: (values: Row['values']) => void,
): void {
  const list = lists[taken.length];
  if (list === undefined) visit(taken);
  else for (const value of list.length === 0 ? [null] : list) forEachCombination(lists, [...taken, value], visit);
}
