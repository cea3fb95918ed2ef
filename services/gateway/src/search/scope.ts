import type { StreamSettings } from '@windrow/shared/definition/definition';

/** What every part of one search knows while it is being read. */
export interface SearchScope {
  readonly stream: StreamSettings;
  readonly nowMs: number;
  /** Tells the caller of a departure from what was asked. A text that is repeated is sent once. */
  warn(text: string): void;
}
