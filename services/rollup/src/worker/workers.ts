import type { SchemaRegistry } from '@windrow/shared/formats/registry/schema-registry';
import { LossFinder } from '@windrow/shared/ledger/losses';
import type { OpenWindowsReply, OpenWindowsRequest } from '@windrow/shared/ledger/open-windows';
import type { Log } from '@windrow/shared/log/log';
import type { ServiceContext } from '@windrow/shared/service/service';
import type { Store } from '@windrow/shared/store/store';
import { defer, lastValueFrom, merge, ReplaySubject, repeat, takeUntil } from 'rxjs';
import { MemoryBudget } from '../runtime/memory-budget.ts';
import { pollStreams } from './poll.ts';
import { type PartitionGauges, Reporter, RollupMetrics } from './reporter.ts';
import { StreamWorker } from './stream-worker.ts';
import { throughOutages } from './supervise.ts';

const POLL_GAP_MS = 1000;
const REPLAY_BYTES_MAX = 2 ** 30;

const steadyMs = (): number => performance.now();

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
  readonly registry?: SchemaRegistry | undefined;
  /** Where partitions come from, if not from the log's own groups. */
  readonly groups?: Pick<Log, 'join'>;
  /** How many threads share the process's memory budget. */
  readonly threads?: number;
}

/** A worker for each stream, on this thread. */
export class LocalWorkers implements Workers {
  readonly streams = new Map<string, StreamWorker>();
  readonly #options: LocalOptions;
  readonly #metrics: RollupMetrics;
  readonly #memory: MemoryBudget;
  readonly #stopping = new ReplaySubject<void>(1);

  constructor(options: LocalOptions) {
    this.#options = options;
    this.#memory = new MemoryBudget(options.settings.limits.workerBytesMax / (options.threads ?? 1));
    this.#metrics = new RollupMetrics(
      options.metrics,
      () => [...this.streams].flatMap(([name, worker]) => gauges(name, worker)),
      () => this.#memory.bytes,
    );
  }

  async run(owner: string): Promise<void> {
    const { settings, logger, nowMs, log, store, registry, groups = log } = this.#options;
    const losses = new LossFinder(store, steadyMs);
    for (const stream of settings.streams.values()) {
      const worker = new StreamWorker({
        stream,
        log,
        groups,
        store,
        registry,
        owner,
        nowMs,
        steadyMs,
        losses,
        memory: this.#memory,
        // The embedded log refuses records once the unstored ones fill it.
        replayBytesMax: Math.min(REPLAY_BYTES_MAX, settings.log.bytesMax / 4),
        observer: new Reporter(stream.name, this.#metrics, logger, nowMs),
      });
      this.streams.set(stream.name, worker);
    }
    const workers = [...this.streams.values()];
    const running = (): StreamWorker[] => workers.filter(({ isRunning }) => isRunning);
    const polls = defer(() => pollStreams({ log, store, steadyMs }, running())).pipe(
      throughOutages((error) => {
        for (const { reporter } of running()) reporter.fault(error);
      }),
      repeat({ delay: POLL_GAP_MS }),
      takeUntil(this.#stopping),
    );
    await lastValueFrom(merge(...workers.map((worker) => worker.run()), polls));
  }

  async notReady(): Promise<string | null> {
    if (this.streams.size === 0) return 'The worker has not started.';
    return [...this.streams.values()].map((worker) => worker.notReady()).find((reason) => reason !== null) ?? null;
  }

  async openWindows(request: OpenWindowsRequest): Promise<OpenWindowsReply> {
    return this.streams.get(request.stream)?.openWindows(request) ?? { tasks: [], groups: [] };
  }

  stop(): void {
    this.#stopping.next();
    for (const worker of this.streams.values()) worker.stop();
  }
}

function gauges(stream: string, { assignment, reporter, topics }: StreamWorker): PartitionGauges[] {
  const runners = [...assignment.tasks].flatMap((task) => task.runners);
  return runners.flatMap(({ name: rollup, state, fault, lastProgress }) =>
    // Lag goes on counting while a halt keeps the task from being opened.
    (state?.progress ?? (fault === null ? [] : lastProgress)).flatMap(({ partition, readOffset }, index) => {
      const labels = topics.labelsOf(partition);
      if (labels === undefined) return [];
      const lagRecords = Math.max(0, (assignment.log.ends[partition] ?? 0) - readOffset);
      const lagEvents = Math.round(lagRecords * reporter.eventsPerRecord(rollup));
      const lagSeconds = assignment.log.waitedMs(partition, readOffset, steadyMs()) / 1000;
      const series = index === 0 ? (state?.series ?? 0) : 0;
      return { stream, rollup, ...labels, lagRecords, lagEvents, lagSeconds, series };
    }),
  );
}
