import { LogError } from '../log.ts';

/** Makes the operating system's errors `unavailable`, and leaves the others as they are. */
export function diskFailure(folder: string, error: unknown): unknown {
  if (!(error instanceof Error && 'syscall' in error)) return error;
  return new LogError(
    'unavailable',
    `The log in ${folder} cannot use its disk (${error.message}). Check the free space and the permissions.`,
    { cause: error },
  );
}
