import { groupKey } from '@windrow/shared/summaries/groups';
import type { Scalar } from '@windrow/shared/summaries/summary';
import type { Binding } from '../plan/binding.ts';
import type { Figure } from '../query/metric.ts';
import type { Query } from '../query/query.ts';
import { type Entry, type Limits, TallyBook, tooManyRows } from '../tally/tally-book.ts';
import { bucketOf, type EntryTable, type Group, valuesBy } from './entry-table.ts';

/** In a reply. */
export const ROWS_MAX = 100_000;
/** A row counts as one value, and so does each of its values and metrics. */
const LIMITS: Limits = { valuesMax: 1_000_000, sketchBytesMax: 256 * 2 ** 20 };

interface RowKey {
  /** The start of the bucket; 0 if the query has none. */
  readonly timeMs: number;
  readonly values: readonly (Scalar | null)[];
  /** The row of the events whose dimensions are unknown. */
  readonly overflow: boolean;
}

export interface Row extends RowKey {
  readonly metrics: readonly Figure[];
}

interface HeldRow extends RowKey {
  readonly entry: Entry;
  readonly metrics: Figure[];
}

/** Keys groups by bucket and by single values, so that a group with a list of values counts in several rows. */
export class RowTable implements EntryTable {
  readonly book: TallyBook;
  readonly overflowTreatment = 'they are in the rows marked "overflow"';
  readonly #query: Query;
  readonly #rows = new Map<string, HeldRow>();

  constructor(query: Query) {
    this.book = new TallyBook(query.metrics, LIMITS);
    this.#query = query;
    if (query.buckets === null && query.by.length === 0) this.#at({ timeMs: 0, values: [], overflow: false });
  }

  entriesOf(group: Group, binding: Binding): Entry[] {
    const { buckets } = this.#query;
    const timeMs = buckets === null ? 0 : bucketOf(group, buckets);
    const overflow = group.overflow && binding.by.length > 0;
    if (isPlain(group.values, binding)) return [this.#at({ timeMs, values: group.values, overflow })];
    const entries: Entry[] = [];
    forEachCombination(valuesBy(group, binding), [], (values) => entries.push(this.#at({ timeMs, values, overflow })));
    return entries;
  }

  /** Rows that the limit cuts off have only those figures worked out that order them. */
  finish(compare: (a: Row, b: Row) => number): { rows: Row[]; totalRows: number } {
    const { metrics, order, limit } = this.#query;
    const orders = metrics.map((_, index) => order.some((item) => item.of === 'metric' && item.index === index));
    const fill = (row: HeldRow, ordering: boolean): void => {
      for (let index = 0; index < orders.length; index++) {
        if (orders[index] === ordering) row.metrics[index] = this.book.figure(row.entry, index);
      }
    };
    const all = [...this.#rows.values()];
    for (const row of all) fill(row, true);
    const rows = all.sort(compare).slice(0, limit ?? undefined);
    for (const row of rows) fill(row, false);
    return { rows, totalRows: all.length };
  }

  #at(key: RowKey): Entry {
    const name = groupKey(key);
    const known = this.#rows.get(name);
    if (known !== undefined) return known.entry;
    const { limit, metrics } = this.#query;
    if (limit === null && this.#rows.size >= ROWS_MAX) {
      throw tooManyRows(`The answer has more than ${ROWS_MAX} rows. Set a limit, or ask`);
    }
    this.book.hold(1 + key.values.length + metrics.length);
    const entry = this.book.newEntry();
    const { timeMs, values, overflow } = key;
    this.#rows.set(name, { timeMs, values, overflow, entry, metrics: metrics.map(() => null) });
    return entry;
  }
}

/** Whether the values of a group are those of its row, as they mostly are. */
function isPlain(values: Group['values'], { by }: Binding): values is RowKey['values'] {
  return (
    values.length === by.length &&
    by.every(({ index, keyOf }, place) => index === place && keyOf === undefined && !Array.isArray(values[index]))
  );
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
