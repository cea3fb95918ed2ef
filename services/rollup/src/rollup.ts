import { LETTERS_PATH } from '@windrow/shared/ledger/dead-letters';
import { OPEN_WINDOWS_PATH, type OpenWindowsReply, type OpenWindowsRequest } from '@windrow/shared/ledger/open-windows';
import type { Log } from '@windrow/shared/log/log';
import type { ServiceContext } from '@windrow/shared/service/service';
import type { Store } from '@windrow/shared/store/store';
import { serveChanges } from './changes/route.ts';
import { Halt } from './partition/faults.ts';
import { type LettersDesk, lettersDesk } from './refused/desk.ts';
import { parseOpenWindowsRequest } from './worker/open-windows-request.ts';
import { type PartitionGauges, Reporter, RollupMetrics } from './worker/reporter.ts';
import { StreamWorker } from './worker/stream-worker.ts';

/** Shared evenly by all of a worker's rollups and partitions. One that passes its share stores all that it has open. */
const WINDOW_BYTES_MAX = 128 * 2 ** 20;
const REPLAY_BYTES_MAX = 2 ** 30;

export interface RollupService {
  /** Starts work. `address` is the URL at which gateways reach this process. */
  run(address: string): void;
  /** Rejects with the reason while the worker cannot work, or has not yet read back what was open before it started. */
  ready(): Promise<void>;
  openWindows(request: OpenWindowsRequest): Promise<OpenWindowsReply>;
  readonly letters: LettersDesk;
  /** Stores what is open, and leaves the groups. */
  stop(): Promise<void>;
  /** Rejects on a broken invariant. */
  readonly failure: Promise<never>;
}

export interface RollupOptions {
  readonly log: Log;
  readonly store: Store;
  /** If commands cannot reach the log and the store themselves, the secret with which they may ask this process. */
  readonly changeKey?: string | undefined;
}

/** The rollup service: log in, store out. */
export function startRollup(context: ServiceContext, { log, store, changeKey }: RollupOptions): RollupService {
  const { settings, server, logger, nowMs } = context;
  const workers = new Map<string, StreamWorker>();
  const metrics = new RollupMetrics(context.metrics, () =>
    [...workers].flatMap(([name, worker]) => gauges(name, worker, nowMs())),
  );
  const jobs = (): number => [...workers.values()].reduce((count, worker) => count + worker.assignment.jobs.size, 0);
  let running: Promise<unknown> = Promise.resolve();
  let fail: (error: unknown) => void;

  const service: RollupService = {
    failure: new Promise((_, reject) => {
      fail = reject;
    }),
    run(owner) {
      for (const stream of settings.streams.values()) {
        const worker = new StreamWorker({
          stream,
          log,
          store,
          owner,
          nowMs,
          windowBytesMax: () => WINDOW_BYTES_MAX / Math.max(1, jobs()),
          // The embedded log refuses records once the unstored ones fill it.
          replayBytesMax: Math.min(REPLAY_BYTES_MAX, settings.log.bytesMax / 4),
          observer: new Reporter(stream.name, metrics, logger, nowMs),
        });
        workers.set(stream.name, worker);
      }
      running = Promise.all([...workers.values()].map((worker) => worker.run()));
      running.catch(fail);
    },
    async ready() {
      const reasons =
        workers.size === 0 ? ['The worker has not started.'] : [...workers.values()].map((worker) => worker.notReady());
      const reason = reasons.find((candidate) => candidate !== null);
      if (reason !== undefined) throw new Error(reason);
    },
    async openWindows(request) {
      return workers.get(request.stream)?.assignment.openWindows(request) ?? { partitions: [], groups: [] };
    },
    letters: lettersDesk(context, log, store),
    async stop() {
      for (const worker of workers.values()) worker.stop();
      await running;
    },
  };
  const internal = { config: { needs: 'service' } } as const;
  server.post(OPEN_WINDOWS_PATH, internal, (request) => service.openWindows(parseOpenWindowsRequest(request.body)));
  server.post(LETTERS_PATH, internal, (request) => service.letters(request.body));
  if (changeKey !== undefined) serveChanges(context, changeKey, workers);
  return service;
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
