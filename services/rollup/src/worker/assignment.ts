import {
  type JsonPack,
  type OpenWindowsReply,
  type OpenWindowsRequest,
  toJsonPack,
} from '@windrow/shared/ledger/open-windows';
import type { Progress } from '@windrow/shared/log/log';
import { RequestError } from '@windrow/shared/service/service';
import type { Grouping } from '@windrow/shared/store/scan';
import { columnsOf } from '@windrow/shared/store/table';
import { compileFilter, group, inAnyRange } from '@windrow/shared/summaries/groups';
import { encodePacks } from '@windrow/shared/summaries/pack';
import type { Summary } from '@windrow/shared/summaries/summary';
import type { Partition } from '../partition/partition.ts';
import { LogGrowth } from './log-growth.ts';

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
    function* summaries(): Generator<Summary> {
      for (const state of states) yield* state.summaries();
    }
    const definition = states[0]?.claim.epoch.definition;
    return {
      partitions: states.map((state) => state.describe(this.logEnds[state.claim.key.partition] ?? 0)),
      groups: definition && grouping ? group(summaries(), columnsOf(definition), grouping) : [],
      ...(grouping &&
        sketches.length > 0 && { packs: states.flatMap((state) => openPacks(state, grouping, sketches)) }),
    };
  }
}

function openPacks(state: Partition, { times, filter }: Grouping, sketches: readonly number[]): JsonPack[] {
  const { definition } = state.claim.epoch;
  const missing = sketches.find((index) => definition.sketches?.[index] === undefined);
  if (missing !== undefined) {
    const { rollup, epoch } = state.claim.key;
    throw new RequestError(400, 'bad_request', `Epoch ${epoch} of rollup "${rollup}" has no sketch ${missing}.`);
  }
  const names = columnsOf(definition).dimensions.map((dimension) => dimension.name);
  const passes = filter === null ? () => true : compileFilter(filter, names);
  return [...state.windows()]
    .filter((window) => inAnyRange(window.startMs, times))
    .flatMap((window) => {
      const rows = [...window.sketchRows()].filter((row) => row.overflow || passes(row.values));
      return encodePacks(window.startMs, rows, sketches).map(toJsonPack);
    });
}
