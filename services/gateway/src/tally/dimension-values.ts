import { scalarsOf } from '@windrow/shared/summaries/groups';
import type { Scalar, Summary } from '@windrow/shared/summaries/summary';
import type { Source } from '../plan/sources.ts';

/** Every event of a group has each of these values, so a dimension's figures follow from the group's count. */
export function valuesOf(group: Summary, source: Source): readonly Scalar[] {
  return source.from === 'dimension' ? scalarsOf(group.values[source.index] ?? null) : [];
}
