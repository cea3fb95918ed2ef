import { fromJsonPack } from '@windrow/shared/ledger/open-windows';
import type { Store } from '@windrow/shared/store/store';
import { columnsOf } from '@windrow/shared/store/table';
import type { EpochPlan } from '../plan/epoch-plan.ts';
import type { Plan } from '../plan/planner.ts';
import { leavesOf } from '../query/condition.ts';
import type { OpenEpoch } from '../workers/open-windows.ts';
import { concurrently, type Task } from './concurrently.ts';
import type { EntryTable } from './entry-table.ts';
import { Evaluator } from './evaluator.ts';

const SCANS_AT_ONCE_MAX = 4;

/** Reads everything that a plan names into a table. */
export async function evaluate(store: Store, plan: Plan, table: EntryTable, signal: AbortSignal): Promise<Evaluator> {
  const evaluator = new Evaluator(table, leavesOf(plan.frame.where).length > 0);
  const scans = plan.epochs.flatMap((epoch) => scansOf(store, epoch, plan.open.get(epoch.epoch.key.epoch)!, evaluator));
  await concurrently(scans, SCANS_AT_ONCE_MAX, signal);
  return evaluator;
}

function scansOf(store: Store, { epoch, binding, reads }: EpochPlan, open: OpenEpoch, evaluator: Evaluator): Task[] {
  const { definition } = epoch;
  const sink = binding.sketches.length > 0 ? evaluator.packSink(binding, columnsOf(definition)) : undefined;
  const scans = reads.flatMap(({ table, windowMs, grid, ...selection }): Task[] => {
    const documents: Task = (signal) =>
      drain(store.groups(table, { ...binding.grouping, ...selection, grid }, signal), signal, (group) =>
        evaluator.add(group, binding),
      );
    if (sink === undefined) return [documents];
    const packs: Task = (signal) =>
      drain(store.packs(table, selection, sink.columns, signal), signal, (pack) => sink.add(pack, windowMs));
    return [packs, documents];
  });
  const openWindows: Task = async () => {
    for (const group of open.groups) evaluator.add(group, binding);
    for (const pack of open.packs) sink?.add(fromJsonPack(pack), definition.tiers[0]!.lengthMs);
  };
  return [...scans, openWindows];
}

async function drain<Item>(
  pages: AsyncIterable<readonly Item[]>,
  signal: AbortSignal,
  take: (item: Item) => void,
): Promise<void> {
  for await (const page of pages) {
    signal.throwIfAborted();
    for (const item of page) take(item);
  }
}
