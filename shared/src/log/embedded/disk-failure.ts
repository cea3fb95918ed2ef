import { LogError } from '../log.ts';

/** `torn_tail` is an unfinished write that was removed on opening. */
export const DISK_FAULTS = ['disk_full', 'disk_error', 'torn_tail'] as const;
export type OnDiskFault = (kind: (typeof DISK_FAULTS)[number]) => void;

const NO_ROOM = new Set(['ENOSPC', 'EDQUOT', 'EFBIG']);

/** Makes the operating system's errors `unavailable`, and leaves the others as they are. */
export function diskFailure(folder: string, error: unknown, onFault?: OnDiskFault): unknown {
  if (!(error instanceof Error && 'syscall' in error)) return error;
  const isFull = NO_ROOM.has((error as NodeJS.ErrnoException).code ?? '');
  onFault?.(isFull ? 'disk_full' : 'disk_error');
  const message = isFull
    ? `The disk of the log in ${folder} is full (${error.message}). Writes are taken again as soon as there is free space.`
    : `The log in ${folder} cannot use its disk (${error.message}). Check the disk and the permissions.`;
  return new LogError('unavailable', message, { cause: error });
}
