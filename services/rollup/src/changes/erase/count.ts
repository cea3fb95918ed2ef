import { type Mask, maskOf, masksOf, precedes } from '@windrow/shared/ledger/erasures';
import { erasesRow, maskedGroups, withMaskedDimensions } from '@windrow/shared/ledger/masked-reads';
import type { AskWorker, OpenTask, OpenWindowsReply } from '@windrow/shared/ledger/open-windows';
import type { Holder } from '@windrow/shared/ledger/periods';
import { horizonOf } from '@windrow/shared/ledger/periods';
import type { Erasure } from '@windrow/shared/ledger/records';
import { aroundEdges, selectStored } from '@windrow/shared/ledger/stored-events';
import { foldedIds, leadOf } from '@windrow/shared/ledger/tasks';
import { clip, widen } from '@windrow/shared/store/ranges';
import { ALL_TIME, type Grouping } from '@windrow/shared/store/scan';
import type { Store } from '@windrow/shared/store/store';
import { tablesOf } from '@windrow/shared/store/table';
import type { Summary } from '@windrow/shared/summaries/summary';
import type { Holding, Survey } from '../survey.ts';
import type { EpochView } from './obstacles.ts';

const WORKER_TIMEOUT_MS = 5000;

export interface Readers {
  readonly store: Store;
  readonly askWorker?: AskWorker | undefined;
  /** By epoch, from earlier attempts at the change. Were each to count again, a sweep could keep writing the record first. */
  readonly counts: Map<number, ErasedCount>;
}

export interface ErasedCount {
  readonly events: number;
  /** Events of the range that went past `max_series`, of which a filter cannot tell. */
  readonly unknown: number;
  /** Whether it covers all that the log holds. */
  readonly isComplete: boolean;
}

/** How many of an erasure's events an epoch answers for, stored or open. The epoch must have no obstacle to it. */
export async function countErased(
  readers: Readers,
  survey: Survey,
  view: EpochView,
  erasure: Erasure,
): Promise<ErasedCount> {
  const { rollup, epoch } = view;
  const { definition, replaced = [] } = epoch;
  const mask: Mask = maskOf(erasure, epoch.nextTask, definition);
  const last = definition.tiers.length - 1;
  const kept = { fromMs: horizonOf(view.entries, last), toMs: ALL_TIME.toMs };
  const by = withMaskedDimensions([], [mask]);
  const grouping: Grouping = { times: clip([erasure], kept), filter: null, by, grid: null, measures: [] };
  const isErased = erasesRow([mask], by)!;
  let [events, unknown] = [0, 0];
  const add = (groups: readonly Summary[]): void => {
    for (const { overflow, values, count } of groups) {
      if (overflow && mask.rows !== null) unknown += count;
      else if (isErased(values)) events += count;
    }
  };

  const holders: Holder[] = epoch.folded ? [{ tasks: foldedIds(epoch.folded), entry: epoch.folded.entry }] : [];
  let isComplete = true;
  for (const task of epoch.tasks) {
    const holding = survey.holdings.find((each) => each.task?.epoch === epoch && each.task.task === task);
    const open = holding && (await openWindowsOf(readers, survey, holding, grouping));
    const entry = open?.entry ?? holding?.entry;
    if (entry) holders.push({ tasks: [task.id], entry });
    add(open?.groups ?? []);
    const isRead = entry?.cursors.every(({ partition, from }) => from >= (survey.bounds[partition]?.end ?? 0));
    isComplete &&= entry?.sealed === true || (open ? open.lagRecords.every((lag) => lag === 0) : isRead === true);
  }

  const tables = tablesOf({ stream: survey.stream, rollup: rollup.name, epoch: epoch.number }, definition);
  const windows = clip([widen(erasure, definition.tiers[last]!.lengthMs)], kept);
  const ranges = windows
    .flatMap((range) => aroundEdges({ ...range, tier: last }, epoch, [erasure]))
    .flatMap(({ tier, ...range }) => clip([range], erasure).map((part) => ({ ...part, tier })));
  const stored = { definition, holders, replaced, masks: masksOf(survey.record, epoch) };
  for (const { tier, masks, ...selection } of selectStored(stored, ranges)) {
    for await (const page of maskedGroups(readers.store, tables[tier]!, { ...grouping, ...selection }, masks))
      add(page);
  }
  return { events, unknown, isComplete };
}

/** `undefined` if the task has no owner that answers. */
async function openWindowsOf(
  { askWorker }: Readers,
  survey: Survey,
  holding: Holding,
  grouping: Grouping,
): Promise<(OpenTask & Pick<OpenWindowsReply, 'groups'>) | undefined> {
  const { rollup, entry } = holding;
  const { epoch, task } = holding.task!;
  if (askWorker === undefined || entry.owner === null || precedes(task.id, epoch)) return undefined;
  const partitions = [leadOf(task.partitions, survey.record)];
  const request = { stream: survey.stream, rollup, epoch: epoch.number, tasks: [task.id], partitions, grouping };
  const reply = await askWorker(entry.owner, request, AbortSignal.timeout(WORKER_TIMEOUT_MS)).catch(() => undefined);
  const [open] = reply?.tasks ?? [];
  return open && { ...open, groups: reply!.groups };
}
