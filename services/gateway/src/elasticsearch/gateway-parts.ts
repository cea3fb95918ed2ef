import type { Settings } from '@windrow/shared/definition/definition';
import type { Backend } from '../execute/answer.ts';
import type { Supervisor } from '../supervisor.ts';

/** What the routes answer from. */
export interface GatewayParts {
  readonly settings: Settings;
  readonly backend: Backend;
  readonly supervisor: Supervisor;
  readonly nowMs: () => number;
}
