import { ALL_TIME, type TimeRange } from '@windrow/shared/store/scan';
import { inAnyRange } from '@windrow/shared/summaries/groups';
import { currentEpoch, type RollupState, spanOf } from '../catalog/rollup-state.ts';
import { badQuery } from '../query/bad-query.ts';
import {
  ALWAYS,
  allOf,
  type Condition,
  conjunctsOf,
  type Leaf,
  leavesOf,
  mapLeaves,
  NEVER,
} from '../query/condition.ts';
import type { Query } from '../query/query.ts';
import { parseTimeRange } from '../time/date-math.ts';
import { ceilTo, coalesce, floorTo, isEmpty, splitAt, windowsOver } from '../time/ranges.ts';
import { finestAt, ladderOf, type Rung } from './ladder.ts';
import { boundsOf } from './typed-test.ts';

const TIME_CONDITIONS_MAX = 32;

/** The time that a query covers in one rollup: its range and the time conditions of its filter, on whole windows. */
export interface Frame {
  /** In order. */
  readonly times: readonly TimeRange[];
  /** The same ranges, in sets that no group may mix, because `where` treats them differently. */
  readonly parts: readonly (readonly TimeRange[])[];
  /** What is left of the filter once `times` is applied. */
  readonly where: Condition;
  readonly moves: readonly Move[];
}

/** A bound that lay inside a window. */
export interface Move {
  readonly askedMs: number;
  readonly usedMs: number;
  readonly tier: string;
}

export function frameOf(query: Query, rollup: RollupState): Frame {
  const timeField = currentEpoch(rollup).definition.time.field;
  const moves: Move[] = [];
  const move = (askedMs: number, direction: 'down' | 'up'): number => {
    const moved = moveToEdge(askedMs, direction, rollup, query.tier);
    if (moved !== undefined) moves.push(moved);
    return moved?.usedMs ?? askedMs;
  };
  // Narrowing a range that is negated widens the answer, as every other bound does.
  const align = (range: TimeRange, negated: boolean): TimeRange =>
    isEmpty(range)
      ? range
      : { fromMs: move(range.fromMs, negated ? 'up' : 'down'), toMs: move(range.toMs, negated ? 'down' : 'up') };

  const range = align(query.range, false);
  const where = mapLeaves(query.where, (leaf, negated) => {
    const asked = timeRangeOf(leaf, timeField, query);
    if (asked === undefined) return leaf;
    if (asked === ALL_TIME) return ALWAYS;
    return isEmpty(asked) ? NEVER : { kind: 'time', range: align(asked, negated) };
  });
  const edgesMs = edgesOf(where);
  if (edgesMs.length > 2 * TIME_CONDITIONS_MAX) {
    throw badQuery(`A filter may have ${TIME_CONDITIONS_MAX} conditions on "${timeField}". Ask in several queries.`);
  }
  const segments = splitAt(range, edgesMs).filter((segment) => holdsAt(where, segment.fromMs) !== false);
  const rest = allOf(conjunctsOf(where).filter((each) => leavesOf(each).some((leaf) => leaf.kind === 'field')));
  const times = coalesce(segments);
  const parts = edgesOf(rest).length > 0 ? segments.map((segment) => [segment]) : [times];
  return { times, parts, where: rest, moves };
}

function timeRangeOf(leaf: Leaf, timeField: string, query: Query): TimeRange | undefined {
  if (leaf.kind === 'time') return leaf.range;
  if (leaf.field !== timeField) return undefined;
  if (leaf.test.kind === 'exists') return ALL_TIME;
  if (leaf.test.kind === 'pattern') throw badQuery(`"${timeField}" is a time. Use a range in place of the pattern.`);
  return parseTimeRange(...boundsOf(leaf.test), query.clock);
}

function edgesOf(condition: Condition): number[] {
  return leavesOf(condition).flatMap((leaf) => (leaf.kind === 'time' ? [leaf.range.fromMs, leaf.range.toMs] : []));
}

/** `undefined` if it depends on more than the time. */
function holdsAt(condition: Condition, timeMs: number): boolean | undefined {
  if (condition.kind === 'field') return undefined;
  if (condition.kind === 'time') return inAnyRange(timeMs, [condition.range]);
  if (condition.kind === 'not') {
    const inner = holdsAt(condition.condition, timeMs);
    return inner === undefined ? undefined : !inner;
  }
  const decisive = condition.kind === 'or';
  const results = condition.conditions.map((inner) => holdsAt(inner, timeMs));
  if (results.includes(decisive)) return decisive;
  return results.includes(undefined) ? undefined : !decisive;
}

/** Moves a bound until it splits no window of any epoch, so that all of them answer for the same time. */
function moveToEdge(
  askedMs: number,
  direction: 'down' | 'up',
  rollup: RollupState,
  tier: string | null,
): Move | undefined {
  let move: Move | undefined;
  for (let atMs = askedMs; atMs > ALL_TIME.fromMs && atMs < ALL_TIME.toMs; atMs = move.usedMs) {
    const split = rungSplitAt(atMs, rollup, tier);
    if (split === undefined) break;
    move = { askedMs, usedMs: (direction === 'down' ? floorTo : ceilTo)(atMs, split.lengthMs), tier: split.name };
  }
  return move;
}

function rungSplitAt(timeMs: number, rollup: RollupState, tier: string | null): Rung | undefined {
  for (const epoch of rollup.epochs) {
    const rung = finestAt(ladderOf(epoch, tier), timeMs);
    if (rung === undefined || timeMs % rung.lengthMs === 0) continue;
    const span = spanOf(epoch);
    const growing = epoch === currentEpoch(rollup) || epoch.partitions.some(({ entry }) => entry?.sealed === false);
    if (growing || (span !== null && inAnyRange(timeMs, [windowsOver(span, rung.lengthMs)]))) return rung;
  }
  return undefined;
}
