import { RequestError } from '@windrow/shared/service/service';
import { groupKey } from '@windrow/shared/summaries/groups';
import type { Scalar } from '@windrow/shared/summaries/summary';
import type { Query } from '../query/query.ts';
import type { TallyLayout } from '../tally/tallies.ts';
import type { Tally } from '../tally/tally.ts';

/** In a reply. */
export const ROWS_MAX = 100_000;
/** Held while a query runs: one for each row, each of its values and metrics, and each value that a tally remembers. */
const CELLS_MAX = 1_000_000;
const SKETCH_BYTES_MAX = 256 * 2 ** 20;

export interface RowKey {
  /** The start of the bucket; 0 if the query has none. */
  readonly timeMs: number;
  readonly values: readonly (Scalar | null)[];
  /** The row of the events whose dimensions are unknown. */
  readonly overflow: boolean;
}

export interface OpenRow {
  readonly key: RowKey;
  readonly tallies: readonly Tally[];
  /** As last weighed. */
  sketchBytes: number;
}

/** The rows of a running query. It fails the query as soon as they outgrow a limit. */
export class RowTable {
  readonly #query: Query;
  readonly #layout: TallyLayout;
  readonly #rows = new Map<string, OpenRow>();
  #cells = 0;
  #sketchBytes = 0;

  constructor(query: Query, layout: TallyLayout) {
    this.#query = query;
    this.#layout = layout;
  }

  all(): IterableIterator<OpenRow> {
    return this.#rows.values();
  }

  /** Adds the row if it is new. */
  at(key: RowKey): OpenRow {
    const name = groupKey(key);
    const known = this.#rows.get(name);
    if (known !== undefined) return known;
    const { limit, metrics } = this.#query;
    if (limit === null && this.#rows.size >= ROWS_MAX) {
      throw tooManyRows(`The answer has more than ${ROWS_MAX} rows. Set a limit, or ask`);
    }
    this.#hold(1 + key.values.length + metrics.length);
    const row = { key, tallies: this.#layout.tallies.map(({ kind }) => new kind(this.#hold)), sketchBytes: 0 };
    this.#rows.set(name, row);
    return row;
  }

  /** Call it after merging into a row's sketches. */
  weigh(row: OpenRow): void {
    const bytes = row.tallies.reduce((total, { sketch }) => total + (sketch?.bytes ?? 0), 0);
    this.#sketchBytes += bytes - row.sketchBytes;
    row.sketchBytes = bytes;
    if (this.#sketchBytes > SKETCH_BYTES_MAX) {
      throw tooManyRows(`The query has to hold more than ${SKETCH_BYTES_MAX / 2 ** 20} MiB of sketches. Ask`);
    }
  }

  readonly #hold = (cells = 1): void => {
    this.#cells += cells;
    if (this.#cells > CELLS_MAX) throw tooManyRows(`The query has to hold more than ${CELLS_MAX} values. Ask`);
  };
}

function tooManyRows(start: string): RequestError {
  return new RequestError(400, 'too_many_rows', `${start} for a shorter range, a longer interval or fewer dimensions.`);
}
