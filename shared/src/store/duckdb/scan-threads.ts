import pLimit from 'p-limit';

/**
 * A statement occupies a thread of Node's pool until it has run, and the pool has four unless the environment says
 * otherwise. Scans leave one free, since reads of the ledger and all access to files need the pool too.
 */
const SCANS_AT_ONCE_MAX = Math.max(1, (Number(process.env.UV_THREADPOOL_SIZE) || 4) - 1);

/**
 * Runs a statement that may take long, once a thread can be spared for it. Each one that waits is a part of a running
 * query or cut, whose limits bound the queue.
 */
export const onScanThread = pLimit(SCANS_AT_ONCE_MAX);

const ofMany = pLimit(Math.max(1, SCANS_AT_ONCE_MAX - 1));

/** The same for a statement that may give many rows. Those leave a thread to the others, which then need not queue behind them. */
export function onScanThreadForMany<Result>(run: () => Promise<Result>): Promise<Result> {
  return ofMany(() => onScanThread(run));
}
