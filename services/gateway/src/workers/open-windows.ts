import type { AskWorker, JsonPack, OpenWindowsRequest } from '@windrow/shared/ledger/open-windows';
import type { Summary } from '@windrow/shared/summaries/summary';
import type { EpochState } from '../catalog/rollup-state.ts';

const WORKER_TIMEOUT_MS = 2000;

export interface OpenEpoch {
  /** With the entry that each worker returned in place of the ledger's. */
  readonly epoch: EpochState;
  readonly groups: readonly Summary[];
  readonly packs: readonly JsonPack[];
}

type Question = Pick<OpenWindowsRequest, 'grouping' | 'sketches'>;

/** Asks each owner of an epoch's partitions once. An owner's failure is recorded on its partitions, not thrown. */
export async function readOpenWindows(
  askWorker: AskWorker,
  epoch: EpochState,
  { grouping, sketches }: Question,
  signal: AbortSignal,
): Promise<OpenEpoch> {
  const owned = new Map<string, number[]>();
  for (const { partition, entry } of epoch.partitions) {
    if (entry === undefined || entry.sealed || entry.owner === null) continue;
    owned.set(entry.owner, [...(owned.get(entry.owner) ?? []), partition]);
  }
  const states = [...epoch.partitions];
  const replies = await Promise.all(
    Array.from(owned, async ([owner, partitions]) => {
      const reply = await withinTimeout(signal, (limited) =>
        askWorker(owner, { ...epoch.key, partitions, grouping, ...(sketches?.length ? { sketches } : {}) }, limited),
      ).catch((error: Error) => ({ partitions: [], groups: [], packs: [], failure: error.message.replace(/\.$/, '') }));
      const what =
        'failure' in reply
          ? `could not be reached: ${reply.failure}`
          : 'is not ready to answer. It may be catching up, or have halted: see its /readyz and its log';
      for (const partition of partitions) {
        const open = reply.partitions.find((each) => each.partition === partition);
        states[partition] = open
          ? { partition, entry: open.entry, open }
          : { ...states[partition]!, silence: `the worker at ${owner} ${what}.` };
      }
      return reply;
    }),
  );
  signal.throwIfAborted();
  return {
    epoch: { ...epoch, partitions: states },
    groups: replies.flatMap(({ groups }) => groups),
    packs: replies.flatMap(({ packs }) => packs ?? []),
  };
}

/** Gives up in time even on a worker that pays no heed to the signal. */
async function withinTimeout<Result>(
  signal: AbortSignal,
  run: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  signal.throwIfAborted();
  const limit = new AbortController();
  const cancel = (): void => limit.abort(signal.reason);
  const timer = setTimeout(() => limit.abort(new Error(`no answer in ${WORKER_TIMEOUT_MS} ms`)), WORKER_TIMEOUT_MS);
  signal.addEventListener('abort', cancel);
  try {
    const aborted = new Promise<never>((_, reject) => {
      limit.signal.addEventListener('abort', () => reject(limit.signal.reason));
    });
    return await Promise.race([aborted, run(limit.signal)]);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', cancel);
  }
}
