import { setMaxListeners } from 'node:events';

export type Task = (signal: AbortSignal) => Promise<void>;

/** Runs tasks in order, a few at a time. The first failure aborts the others, and is thrown once they have ended. */
export async function concurrently(tasks: readonly Task[], runningMax: number, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const cancel = (): void => stop.abort(signal.reason);
  const waiting = tasks.values();
  const work = async (): Promise<void> => {
    for (const task of waiting) {
      if (stop.signal.aborted) return;
      await task(stop.signal).catch((error: unknown) => stop.abort(error));
    }
  };
  signal.addEventListener('abort', cancel);
  await Promise.all(Array.from({ length: runningMax }, work));
  signal.removeEventListener('abort', cancel);
  stop.signal.throwIfAborted();
}
