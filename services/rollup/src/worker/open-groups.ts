import { type OpenWindowsDraft, toJsonPack } from '@windrow/shared/ledger/open-windows';
import { Groups, inAnyRange, projectionOf } from '@windrow/shared/store/groups';
import { encodePacks, type SketchRow } from '@windrow/shared/store/packs/pack';
import { bucketStart, type Grouping } from '@windrow/shared/store/scan';
import type { Pack } from '@windrow/shared/store/store';
import type { Columns } from '@windrow/shared/store/table';
import type { Sketch } from '@windrow/shared/summaries/sketch';
import type { Summary } from '@windrow/shared/summaries/summary';
import { runAtOnce } from '@windrow/shared/turns/turns';
import type { Rows } from '../engine/rows.ts';
import { OVERFLOW_SERIES, type Window } from '../engine/window.ts';
import { type RowGroup, RowGrouper } from './row-groups.ts';

/** A window's rows as they were at one instant. The window itself may have changed since, or been released. */
interface Copy {
  readonly window: Window;
  readonly rows: Rows;
}

/**
 * Answers a grouping from open windows, as they are now. `sketches` are places in the definition's. Rows are quick to copy,
 * so their groups are worked out later. Sketches are not, and are packed at once.
 */
export function openGroups(
  windows: readonly Window[],
  columns: Columns,
  grouping: Grouping,
  sketches: readonly number[],
): Pick<OpenWindowsDraft, 'groups' | 'packs'> {
  const wanted = windows.filter((window) => inAnyRange(window.startMs, grouping.times));
  const grouper = new RowGrouper(columns, grouping);
  const buckets = new Map<number, Copy[]>();
  for (const window of wanted) {
    const startMs = bucketStart(window.startMs, grouping.grid);
    (buckets.get(startMs) ?? buckets.set(startMs, []).get(startMs)!).push({ window, rows: window.rows.copy() });
  }
  const groups = summarise(buckets.values(), grouper, projectionOf(columns, grouping));
  if (sketches.length === 0) return { groups };
  const packs = wanted.flatMap((window) => packsOf(window, runAtOnce(grouper.groupsOf(window, window.rows)), sketches));
  return { groups, packs: packs.map(toJsonPack) };
}

function* summarise(
  buckets: Iterable<readonly Copy[]>,
  grouper: RowGrouper,
  project: (summary: Summary) => Summary,
): Generator<void, Summary[]> {
  const groups: Summary[] = [];
  const keep = (group: Summary): void => void groups.push(group);
  for (const copies of buckets) {
    // The groups of one window differ already, and merging costs more than all the rest.
    const merged = new Groups();
    const add = copies.length === 1 ? keep : (group: Summary) => merged.add(group);
    for (const copy of copies) {
      for (const rowGroup of yield* grouper.groupsOf(copy.window, copy.rows))
        yield add(project(summaryOf(copy, rowGroup)));
      copy.rows.release();
    }
    for (const group of merged) yield keep(group);
  }
  return groups;
}

function summaryOf({ window, rows }: Copy, rowGroup: RowGroup): Summary {
  const series = rows.series(rowGroup[0]!);
  const isAlone = rowGroup.length === 1;
  const from = isAlone ? rows : rows.merged(rowGroup);
  return from.summary(isAlone ? rowGroup[0]! : 0, window.startMs, window.valuesOf(series), series === OVERFLOW_SERIES);
}

function packsOf(window: Window, rowGroups: readonly RowGroup[], chosen: readonly number[]): Pack[] {
  function* sketchRows(): Generator<SketchRow> {
    for (const rows of rowGroups) {
      const sketches: Sketch[] = [];
      for (const index of chosen) sketches[index] = window.sketches[index]!.readAll(rows);
      const { values, overflow } = window.seriesOf(rows[0]!);
      yield { values, overflow, sketches };
    }
  }
  return encodePacks(window.startMs, sketchRows(), chosen);
}
