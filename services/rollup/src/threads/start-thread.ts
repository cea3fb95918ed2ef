import { Worker } from 'node:worker_threads';

export interface Thread {
  readonly worker: Worker;
  /** Rejects once the thread has ended, with what it threw. A thread is not meant to end by itself. */
  readonly ended: Promise<never>;
}

/** `data` is copied to the thread's `workerData`. */
export function startThread(file: URL, data: unknown): Thread {
  const worker = new Worker(file, { workerData: data });
  const ended = new Promise<never>((_, reject) => {
    worker.on('error', reject);
    worker.on('exit', (code) => reject(new Error(`A worker thread ended with code ${code}.`)));
  });
  // It may end before anyone waits for it, or after.
  ended.catch(() => {});
  return { worker, ended };
}
