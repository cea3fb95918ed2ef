import { fromJsonPack } from '@windrow/shared/ledger/open-windows';
import type { Selection } from '@windrow/shared/store/scan';
import type { Store } from '@windrow/shared/store/store';
import { columnsOf } from '@windrow/shared/store/table';
import type { CachedRead } from '../cache/cached-read.ts';
import type { EpochPlan } from '../plan/epoch-plan.ts';
import type { Plan } from '../plan/planner.ts';
import type { Read } from '../plan/reads.ts';
import { leavesOf } from '../query/condition.ts';
import type { OpenEpoch } from '../workers/open-windows.ts';
import { concurrently, type Task } from './concurrently.ts';
import type { EntryTable } from './entry-table.ts';
import { Evaluator } from './evaluator.ts';

const SCANS_AT_ONCE_MAX = 4;

export interface Origins {
  readonly store: Store;
  /** Of these reads, the store is asked only for what the cache lacks. */
  readonly cached: ReadonlyMap<Read, CachedRead>;
}

/** Reads everything that a plan names into a table. */
export async function evaluate(from: Origins, plan: Plan, table: EntryTable, signal: AbortSignal): Promise<Evaluator> {
  const evaluator = new Evaluator(table, leavesOf(plan.frame.where).length > 0);
  const scans = plan.epochs.flatMap((epoch) => scansOf(from, epoch, plan.open.get(epoch.epoch.key.epoch)!, evaluator));
  await concurrently(scans, SCANS_AT_ONCE_MAX, signal);
  return evaluator;
}

function scansOf(from: Origins, { epoch, binding, reads }: EpochPlan, open: OpenEpoch, evaluator: Evaluator): Task[] {
  const { store } = from;
  const { definition } = epoch;
  const sink = binding.sketches.length > 0 ? evaluator.packSink(binding, columnsOf(definition)) : undefined;
  const scans = reads.flatMap((read): Task[] => {
    const { table, windowMs, grid, roughTimes, slices, times } = read;
    const cached = from.cached.get(read);
    const selections = cached?.missing ?? [{ slices, times }];
    const documents: Task = (signal) =>
      drain(selections, signal, {
        pagesOf: (selection) => store.groups(table, { ...binding.grouping, ...selection, grid, roughTimes }, signal),
        take(group) {
          evaluator.add(group, binding);
          cached?.noteGroup(group);
        },
      });
    if (sink === undefined) return [documents];
    const packs: Task = async (signal) => {
      await drain(selections, signal, {
        pagesOf: (selection) => store.packs(table, selection, sink.columns, signal),
        take(pack) {
          if (!cached?.takePack(pack)) sink.add(pack, windowMs);
        },
      });
      for (const group of cached?.takenSketches() ?? []) sink.addMerged(group);
    };
    return [packs, documents];
  });
  const atHand: Task = async () => {
    for (const read of reads) {
      for (const { groups, sketchGroups } of from.cached.get(read)?.known.values() ?? []) {
        for (const group of groups) evaluator.add(group, binding);
        for (const group of sketchGroups) sink?.addMerged(group);
      }
    }
    for (const group of open.groups) evaluator.add(group, binding);
    for (const pack of open.packs) sink?.add(fromJsonPack(pack), definition.tiers[0]!.lengthMs);
  };
  return [...scans, atHand];
}

interface Scanner<Item> {
  pagesOf(selection: Selection): AsyncIterable<readonly Item[]>;
  take(item: Item): void;
}

async function drain<Item>(
  selections: readonly Selection[],
  signal: AbortSignal,
  scanner: Scanner<Item>,
): Promise<void> {
  for (const selection of selections) {
    for await (const page of scanner.pagesOf(selection)) {
      signal.throwIfAborted();
      for (const item of page) scanner.take(item);
    }
  }
}
