import type { OpenWindowsReply, OpenWindowsRequest } from '@windrow/shared/ledger/open-windows';
import type { Progress } from '@windrow/shared/log/log';
import { columnsOf } from '@windrow/shared/store/table';
import { group } from '@windrow/shared/summaries/groups';
import type { Summary } from '@windrow/shared/summaries/summary';
import type { Partition } from '../partition/partition.ts';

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
  openWindows({ rollup, epoch, partitions, grouping }: OpenWindowsRequest): OpenWindowsReply {
    const states = [...this.jobs].flatMap(({ state, ...job }) =>
      job.rollup === rollup && partitions.includes(job.partition) && state?.claim.key.epoch === epoch && state.canAnswer
        ? [state]
        : [],
    );
    function* summaries(): Generator<Summary> {
      for (const state of states) yield* state.summaries();
    }
    const definition = states[0]?.claim.epoch.definition;
    return {
      partitions: states.map((state) => state.describe(this.logEnds[state.claim.key.partition] ?? 0)),
      groups: definition && grouping ? group(summaries(), columnsOf(definition), grouping) : [],
    };
  }
}
