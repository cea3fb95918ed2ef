import type { AskWorker, JsonPack, OpenWindowsRequest } from '@windrow/shared/ledger/open-windows';
import { leadOf } from '@windrow/shared/ledger/tasks';
import type { Summary } from '@windrow/shared/summaries/summary';
import type { EpochState, RollupState, TaskState } from './rollup-state.ts';

const WORKER_TIMEOUT_MS = 2000;

export interface OpenEpoch {
  /** With the entry that each worker returned in place of the ledger's. */
  readonly epoch: EpochState;
  readonly groups: readonly Summary[];
  readonly packs: readonly JsonPack[];
}

type Question = Pick<OpenWindowsRequest, 'grouping' | 'sketches'>;

/** Asks each owner of an epoch's tasks once. An owner's failure is recorded on its tasks, not thrown. */
export async function readOpenWindows(
  askWorker: AskWorker,
  rollup: RollupState,
  epoch: EpochState,
  { grouping, sketches }: Question,
  signal: AbortSignal,
): Promise<OpenEpoch> {
  const owned = new Map<string, TaskState[]>();
  for (const task of epoch.tasks) {
    const { entry } = task;
    if (entry === undefined || entry.sealed || entry.owner === null || task.precedesErasure) continue;
    owned.set(entry.owner, [...(owned.get(entry.owner) ?? []), task]);
  }
  const answered = new Map<TaskState, TaskState>();
  const replies = await Promise.all(
    Array.from(owned, async ([owner, tasks]) => {
      const request = {
        ...epoch.key,
        tasks: tasks.map(({ ids }) => ids[0]!),
        partitions: tasks.map(({ partitions }) => leadOf(partitions, rollup)),
        grouping,
        ...(sketches?.length ? { sketches } : {}),
      };
      const reply = await withinTimeout(signal, (limited) => askWorker(owner, request, limited)).catch(
        (error: Error) => ({ tasks: [], groups: [], packs: [], failure: error.message.replace(/\.$/, '') }),
      );
      const halt = 'halt' in reply ? reply.halt : undefined;
      const what =
        'failure' in reply
          ? `could not be reached: ${reply.failure}.`
          : halt === undefined
            ? 'is not ready to answer. It may be catching up, or have halted: see its /readyz and its log.'
            : `has halted. ${halt}`;
      for (const task of tasks) {
        const open = reply.tasks.find((each) => each.task === task.ids[0]);
        answered.set(
          task,
          open
            ? { ...task, entry: open.entry, open, ...(halt && { halt }) }
            : { ...task, silence: `the worker at ${owner} ${what}` },
        );
      }
      return reply;
    }),
  );
  signal.throwIfAborted();
  return {
    epoch: { ...epoch, tasks: epoch.tasks.map((task) => answered.get(task) ?? task) },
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
