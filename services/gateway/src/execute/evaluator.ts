import { RequestError } from '@windrow/shared/service/service';
import { groupKey, scalarsOf } from '@windrow/shared/summaries/groups';
import type { Scalar, Summary } from '@windrow/shared/summaries/summary';
import type { Binding } from '../plan/binding.ts';
import type { Query } from '../query/query.ts';
import { type Accumulator, accumulatorFor } from './accumulators.ts';

/** In a reply. */
export const ROWS_MAX = 100_000;
/** Held while a query runs: one for each row, each of its values and metrics, and each distinct value counted. */
const CELLS_MAX = 1_000_000;

export interface Row {
  /** The start of the bucket; 0 if the query has none. */
  readonly timeMs: number;
  readonly values: readonly (Scalar | null)[];
  /** The row of the events whose dimensions are unknown. */
  readonly overflow: boolean;
  readonly metrics: readonly (number | null)[];
}

type RowKey = Omit<Row, 'metrics'>;

/** Turns groups, from any tier, epoch or worker and in any order, into rows. */
export class Evaluator {
  /** Events in the query's time whose dimensions are unknown. */
  overflowEvents = 0;
  readonly #query: Query;
  readonly #filtered: boolean;
  readonly #rows = new Map<string, { key: RowKey; accumulators: Accumulator[] }>();
  #cells = 0;

  /** `filtered` tells whether the filter depends on dimensions. */
  constructor(query: Query, filtered: boolean) {
    this.#query = query;
    this.#filtered = filtered;
    if (query.buckets === null && query.by.length === 0) this.#row({ timeMs: 0, values: [], overflow: false });
  }

  add(group: Summary, binding: Binding): void {
    if (group.overflow) this.overflowEvents += group.count;
    if (group.overflow ? this.#filtered : !binding.passes(group)) return;
    const timeMs = this.#bucketOf(group);
    const overflow = group.overflow && binding.by.length > 0;
    const lists = binding.by.map(({ index }) => scalarsOf(group.values[index] ?? null));
    forEachCombination(lists, [], (values) => {
      for (const [index, accumulator] of this.#row({ timeMs, values, overflow }).entries()) {
        accumulator.add(group, binding.sources[index]!);
      }
    });
  }

  rows(): Row[] {
    return Array.from(this.#rows.values(), ({ key, accumulators }) => ({
      ...key,
      metrics: accumulators.map((accumulator) => accumulator.result()),
    }));
  }

  /** Goes by the group's own events, which is also the last check that no edge runs through it. */
  #bucketOf({ firstMs, lastMs }: Summary): number {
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

  #row(key: RowKey): Accumulator[] {
    const name = groupKey(key);
    const known = this.#rows.get(name);
    if (known !== undefined) return known.accumulators;
    const { limit, metrics } = this.#query;
    if (limit === null && this.#rows.size >= ROWS_MAX) {
      throw tooManyRows(`The answer has more than ${ROWS_MAX} rows. Set a limit, or ask`);
    }
    this.#hold(1 + key.values.length + metrics.length);
    const accumulators = metrics.map((metric) => accumulatorFor(metric, this.#hold));
    this.#rows.set(name, { key, accumulators });
    return accumulators;
  }

  readonly #hold = (cells = 1): void => {
    this.#cells += cells;
    if (this.#cells > CELLS_MAX) throw tooManyRows(`The query has to hold more than ${CELLS_MAX} values. Ask`);
  };
}

function tooManyRows(start: string): RequestError {
  return new RequestError(400, 'too_many_rows', `${start} for a shorter range, a longer interval or fewer dimensions.`);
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
