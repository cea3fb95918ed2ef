import type { Scalar } from '@windrow/shared/summaries/summary';
import type { Cell } from '../../../execute/cell.ts';
import { combinationsUpTo } from '../../../query/combinations.ts';
import { unsupported } from '../../search-error.ts';

/** The values of several fields, as in multi_terms and composite. */
export type Tuple = readonly (Scalar | null)[];

/** The cells that would make one bucket. */
export interface Group<Key> {
  readonly key: Key;
  readonly cells: readonly Cell[];
  /** Of events. */
  readonly count: number;
}

const COMBINATIONS_MAX = 10_000;
const GROUPS_MAX = 2_000_000;

/** Puts each cell under every one of its keys, which must differ. */
export function groupCells<Key extends Scalar | Tuple>(
  cells: readonly Cell[],
  keysOf: (cell: Cell) => readonly Key[],
): Group<Key>[] {
  const groups = new Map<Scalar, { key: Key; cells: Cell[]; count: number }>();
  for (const cell of cells) {
    for (const key of keysOf(cell)) {
      const identity = identityOf(key);
      let group = groups.get(identity);
      if (group === undefined) {
        group = { key, cells: [], count: 0 };
        if (groups.set(identity, group).size > GROUPS_MAX) {
          throw unsupported('The search', `one aggregation has more than ${GROUPS_MAX} keys. Narrow the query.`);
        }
      }
      group.cells.push(cell);
      group.count += cell.count;
    }
  }
  return [...groups.values()];
}

export function emptyGroup<Key>(key: Key): Group<Key> {
  return { key, cells: [], count: 0 };
}

/** The same for equal keys. */
export function identityOf(key: Scalar | Tuple): Scalar {
  return typeof key === 'object' ? JSON.stringify(key) : key;
}

/** Every way to pick one value from each list. */
export function combinations<Value>(lists: readonly (readonly Value[])[], place: string): Value[][] {
  const all = combinationsUpTo(lists, COMBINATIONS_MAX);
  if (all !== undefined) return all;
  const problem = `the lists in one event combine in more than ${COMBINATIONS_MAX} ways. Group by fewer fields.`;
  throw unsupported(place, problem);
}
