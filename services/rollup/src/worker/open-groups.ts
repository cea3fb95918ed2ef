import { type OpenWindowsReply, toJsonPack } from '@windrow/shared/ledger/open-windows';
import { columnIndex, compileFilter, group, inAnyRange } from '@windrow/shared/store/groups';
import { encodePacks, type SketchRow } from '@windrow/shared/store/packs/pack';
import type { Grouping } from '@windrow/shared/store/scan';
import type { Pack } from '@windrow/shared/store/store';
import type { Columns } from '@windrow/shared/store/table';
import type { Sketch } from '@windrow/shared/summaries/sketch';
import type { Summary } from '@windrow/shared/summaries/summary';
import type { Window } from '../engine/window.ts';

/** The rows of one window that a grouping cannot tell apart. The first one's series stands for them all. */
type RowGroup = readonly number[];

/** Answers a grouping from open windows. `sketches` are places in the definition's. */
export function openGroups(
  windows: readonly Window[],
  columns: Columns,
  grouping: Grouping,
  sketches: readonly number[],
): Pick<OpenWindowsReply, 'groups' | 'packs'> {
  const groupsOf = rowGrouper(columns, grouping);
  const grouped = windows
    .filter((window) => inAnyRange(window.startMs, grouping.times))
    .map((window) => ({ window, rowGroups: groupsOf(window) }));
  function* summaries(): Generator<Summary> {
    for (const { window, rowGroups } of grouped) for (const rows of rowGroups) yield window.summaryOfAll(rows);
  }
  const groups = group(summaries(), columns, grouping);
  if (sketches.length === 0) return { groups };
  return {
    groups,
    packs: grouped.flatMap(({ window, rowGroups }) => packsOf(window, rowGroups, sketches).map(toJsonPack)),
  };
}

function rowGrouper({ dimensions }: Columns, { filter, by }: Grouping): (window: Window) => RowGroup[] {
  const names = dimensions.map((dimension) => dimension.name);
  const passes = filter === null ? () => true : compileFilter(filter, names);
  const places = by.map((name) => columnIndex(names, name));
  return (window) => {
    const [byValue, byJson] = [new Map<unknown, number[]>(), new Map<unknown, number[]>()];
    const groups: number[][] = [];
    for (let row = 0; row < window.size; row++) {
      const { values, overflow } = window.seriesOf(row);
      if (overflow) groups.push([row]);
      if (overflow || !passes(values)) continue;
      const isSingle = places.length === 1 && !Array.isArray(values[places[0]!]);
      const known = isSingle ? byValue : byJson;
      const key = isSingle ? values[places[0]!] : JSON.stringify(places.map((place) => values[place]));
      const rows = known.get(key);
      if (rows === undefined) known.set(key, groups[groups.push([row]) - 1]!);
      else rows.push(row);
    }
    return groups;
  };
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
