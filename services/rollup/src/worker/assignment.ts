import type { OpenWindowsReply, OpenWindowsRequest } from '@windrow/shared/ledger/open-windows';
import type { Progress } from '@windrow/shared/log/log';
import { RequestError } from '@windrow/shared/service/service';
import { columnsOf } from '@windrow/shared/store/table';
import type { Partition } from '../partition/partition.ts';
import { LogGrowth } from './log-growth.ts';
import { openGroups } from './open-groups.ts';

/** One rollup's work on one partition that the group has given to this worker. */
export interface Job {
  readonly rollup: string;
  readonly partition: number;
  /** `null` until it is claimed, and again after it is lost. */
  state: Partition | null;
  /** What went wrong, unless a step has succeeded since. */
  fault: Error | null;
}

/** What a worker's jobs on one stream add up to. */
export class Assignment {
  readonly jobs = new Set<Job>();
  /** By partition: where the log ends, as last seen. */
  logEnds: readonly number[] = [];
  readonly growth: LogGrowth[] = [];

  seeLogEnds(ends: readonly number[], nowMs: number): void {
    this.logEnds = ends;
    for (const [partition, end] of ends.entries()) {
      this.growth[partition] ??= new LogGrowth();
      this.growth[partition].see(end, nowMs);
    }
  }

  /** For each partition on which every rollup can answer, how far the slowest of them is. */
  progress(): Progress[] {
    const byPartition = new Map<number, (Progress | undefined)[]>();
    for (const { partition, state } of this.jobs) {
      byPartition.set(partition, [
        ...(byPartition.get(partition) ?? []),
        state?.canAnswer ? state.progress : undefined,
      ]);
    }
    return [...byPartition].flatMap(([partition, all]) => {
      if (!all.every((progress) => progress !== undefined)) return [];
      const readOffset = Math.min(...all.map((progress) => progress.readOffset));
      return { partition, readOffset, neededOffset: Math.min(...all.map((progress) => progress.neededOffset)) };
    });
  }

  /** Synchronous, so that no cut can finish between the entries and the groups. */
  openWindows({ rollup, epoch, partitions, grouping, sketches = [] }: OpenWindowsRequest): OpenWindowsReply {
    const states = [...this.jobs].flatMap(({ state, ...job }) =>
      job.rollup === rollup && partitions.includes(job.partition) && state?.claim.key.epoch === epoch && state.canAnswer
        ? [state]
        : [],
    );
    const described = states.map((state) => state.describe(this.logEnds[state.claim.key.partition] ?? 0));
    const definition = states[0]?.claim.epoch.definition;
    if (definition === undefined || grouping === null) return { partitions: described, groups: [] };
    const missing = sketches.find((index) => definition.sketches?.[index] === undefined);
    if (missing !== undefined) {
      throw new RequestError(400, 'bad_request', `Epoch ${epoch} of rollup "${rollup}" has no sketch ${missing}.`);
    }
    const windows = states.flatMap((state) => [...state.windows()]);
    return { partitions: described, ...openGroups(windows, columnsOf(definition), grouping, sketches) };
  }
}
