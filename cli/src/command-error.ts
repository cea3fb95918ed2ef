/** A failure that the user can mend. Its message says how, and is all that is printed. */
export class CommandError extends Error {
  override readonly name = 'CommandError';
}

// By name, so that reporting an error loads none of the modules that define them.
const SELF_EXPLAINING = new Set(['CommandError', 'SettingsError', 'LogError', 'StoreError', 'RequestError']);

/** Only a fault in Windrow itself is shown with its stack. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return SELF_EXPLAINING.has(error.name) ? error.message : (error.stack ?? error.message);
}
