import type { OpenWindowsReply, OpenWindowsRequest } from '@windrow/shared/ledger/open-windows';
import type { Log } from '@windrow/shared/log/log';
import type { ServiceContext } from '@windrow/shared/service/service';
import type { Store } from '@windrow/shared/store/store';
import { Halt } from '../partition/faults.ts';
import { type PartitionGauges, Reporter, RollupMetrics } from './reporter.ts';
import { StreamWorker } from './stream-worker.ts';

/** Shared evenly by all of a process's rollups and partitions. One that passes its share stores all that it has open. */
const WINDOW_BYTES_MAX = 128 * 2 ** 20;
const REPLAY_BYTES_MAX = 2 ** 30;

/** What summarises every stream for a process. */
export interface Workers {
  /** Resolves after `stop`, once what is open is stored and the groups are left. Rejects on a broken invariant. */
  run(owner: string): Promise<void>;
  /** As `StreamWorker.notReady`. */
  notReady(): Promise<string | null>;
  openWindows(request: OpenWindowsRequest): Promise<OpenWindowsReply>;
  stop(): void;
}

export interface LocalOptions extends Omit<ServiceContext, 'server'> {
  readonly log: Log;
  readonly store: Store;
  /** Where partitions come from, if not from the log's own groups. */
  readonly groups?: Pick<Log, 'join'>;
  /** How many jobs share the memory for windows, if other threads have some. */
  readonly processJobs?: () => number;
}

/** A worker for each stream, on this thread. */
export class LocalWorkers implements Workers {
  readonly streams = new Map<string, StreamWorker>();
  readonly #options: LocalOptions;
  readonly #metrics: RollupMetrics;

  constructor(options: LocalOptions) {
    this.#options = options;
    this.#metrics = new RollupMetrics(options.metrics, () =>
      [...this.streams].flatMap(([name, worker]) => gauges(name, worker, options.nowMs())),
    );
  }

  async run(owner: string): Promise<void> {
    const { settings, logger, nowMs, log, store, groups = log, processJobs } = this.#options;
    for (const stream of settings.streams.values()) {
      const worker = new StreamWorker({
        stream,
        log,
        groups,
        store,
        owner,
        nowMs,
        windowBytesMax: () => WINDOW_BYTES_MAX / Math.max(1, this.#jobs(), processJobs?.() ?? 0),
        // The embedded log refuses records once the unstored ones fill it.
        replayBytesMax: Math.min(REPLAY_BYTES_MAX, settings.log.bytesMax / 4),
        observer: new Reporter(stream.name, this.#metrics, logger, nowMs),
      });
      this.streams.set(stream.name, worker);
    }
    await Promise.all([...this.streams.values()].map((worker) => worker.run()));
  }

  async notReady(): Promise<string | null> {
    if (this.streams.size === 0) return 'The worker has not started.';
    return [...this.streams.values()].map((worker) => worker.notReady()).find((reason) => reason !== null) ?? null;
  }

  async openWindows(request: OpenWindowsRequest): Promise<OpenWindowsReply> {
    return this.streams.get(request.stream)?.assignment.openWindows(request) ?? { partitions: [], groups: [] };
  }

  stop(): void {
    for (const worker of this.streams.values()) worker.stop();
  }

  #jobs(): number {
    return [...this.streams.values()].reduce((count, worker) => count + worker.assignment.jobs.size, 0);
  }
}

function gauges(stream: string, { assignment, reporter }: StreamWorker, nowMs: number): PartitionGauges[] {
  return [...assignment.jobs].flatMap(({ rollup, partition, state, fault }) => {
    const readOffset = state?.progress.readOffset ?? (fault instanceof Halt ? fault.offset : undefined);
    if (readOffset === undefined) return [];
    const lagRecords = Math.max(0, (assignment.logEnds[partition] ?? 0) - readOffset);
    const lagEvents = Math.round(lagRecords * reporter.eventsPerRecord(rollup));
    const lagSeconds = (assignment.growth[partition]?.waitedMs(readOffset, nowMs) ?? 0) / 1000;
    return { stream, rollup, partition, lagRecords, lagEvents, lagSeconds, series: state?.series ?? 0 };
  });
}
