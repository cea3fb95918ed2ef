import { leavesOf } from '@windrow/shared/filter/condition';
import { maskedGroups } from '@windrow/shared/ledger/masked-reads';
import { fromJsonPack } from '@windrow/shared/ledger/open-windows';
import type { Pack, Store } from '@windrow/shared/store/store';
import { columnsOf } from '@windrow/shared/store/table';
import type { Summary } from '@windrow/shared/summaries/summary';
import { forEachInTurns, runInTurns } from '@windrow/shared/turns/turns';
import type { OpenEpoch } from '../catalog/open-windows.ts';
import type { EpochPlan } from '../plan/epoch-plan.ts';
import type { Plan } from '../plan/planner.ts';
import type { Read } from '../plan/reads.ts';
import { type Share, shareOf } from '../query/query-memory.ts';
import type { CachedRead } from './cache/cached-read.ts';
import type { SketchGroup } from './cache/kept-read.ts';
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
  const share = shareOf(signal);
  const scans = plan.epochs.flatMap((epoch) =>
    scansOf(from, epoch, plan.open.get(epoch.epoch.key.epoch)!, evaluator, share),
  );
  await concurrently(scans, SCANS_AT_ONCE_MAX, signal);
  await share.queueIfLarge();
  return evaluator;
}

function scansOf(
  from: Origins,
  { epoch, binding, reads }: EpochPlan,
  open: OpenEpoch,
  evaluator: Evaluator,
  share: Share,
): Task[] {
  const { store } = from;
  const { definition } = epoch;
  const sink = binding.sketches.length > 0 ? evaluator.packSink(binding, columnsOf(definition)) : undefined;
  const scans = reads.flatMap((read): Task[] => {
    const { table, windowMs, grid, roughTimes, slices, times, masks } = read;
    const cached = from.cached.get(read);
    const selections = cached?.missing ?? [{ slices, times }];
    const add = (group: Summary): void => {
      evaluator.add(group, binding);
      cached?.noteGroup(group);
      if (group.overflow && masks.length > 0) evaluator.hasMaskedOverflow = true;
    };
    const documents: Task = async (signal) => {
      for (const selection of selections) {
        const scan = { ...binding.grouping, ...selection, grid, roughTimes };
        for await (const page of maskedGroups(store, table, scan, masks, signal)) {
          signal.throwIfAborted();
          await forEachInTurns(page, add, signal);
          await share.queueIfLarge();
        }
      }
    };
    if (sink === undefined) return [documents];
    const own = masks.length === 0 ? sink : evaluator.packSink(binding, table, masks);
    const merge = function* (page: readonly Pack[]): Generator<void> {
      for (const pack of page) yield* cached?.hasRoom ? cached.takePack(pack) : own.add(pack, windowMs);
    };
    const packs: Task = async (signal) => {
      for (const selection of selections) {
        for await (const page of store.packs(table, selection, sink.columns, signal)) {
          signal.throwIfAborted();
          await runInTurns(merge(page), signal);
        }
      }
      await forEachInTurns([...(cached?.takenSketches() ?? [])], sink.addMerged, signal);
    };
    return [packs, documents];
  });
  const atHand: Task = async (signal) => {
    const groups: Summary[] = [];
    const sketchGroups: SketchGroup[] = [];
    for (const read of reads) {
      for (const bucket of from.cached.get(read)?.known.values() ?? []) {
        for (const group of bucket.groups) groups.push(group);
        for (const group of bucket.sketchGroups) sketchGroups.push(group);
      }
    }
    await forEachInTurns(groups.concat(open.groups), (group) => evaluator.add(group, binding), signal);
    if (sink === undefined) return;
    await forEachInTurns(sketchGroups, sink.addMerged, signal);
    for (const pack of open.packs)
      await runInTurns(sink.add(fromJsonPack(pack), definition.tiers[0]!.lengthMs), signal);
  };
  return [...scans, atHand];
}
