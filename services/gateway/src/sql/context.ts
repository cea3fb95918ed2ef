import type { Settings } from '@windrow/shared/definition/definition';
import type { SearchContext } from '../search/scope.ts';
import type { Zone } from '../time/zone.ts';

/** What the caller of a statement provides. */
export interface SqlContext extends SearchContext {
  readonly settings: Settings;
  /** Of the date functions, and of times that name none. */
  readonly zone: Zone;
  /** A query of Elasticsearch's DSL, unchecked. It narrows the events as WHERE does. */
  readonly filter?: unknown;
}
