import type { SchemaRegistry } from '@windrow/shared/formats/registry/schema-registry';
import { LETTERS_PATH } from '@windrow/shared/ledger/dead-letters';
import type { OpenWindowsReply, OpenWindowsRequest } from '@windrow/shared/ledger/open-windows';
import type { Log } from '@windrow/shared/log/log';
import type { ServiceContext } from '@windrow/shared/service/service';
import type { Store } from '@windrow/shared/store/store';
import { type DeadLetterHandler, deadLetterHandler } from './refused/handler.ts';
import { serveChanges } from './worker/changes-route.ts';
import { serveOpenWindows } from './worker/open-windows-route.ts';
import { LocalWorkers, type Workers } from './worker/workers.ts';

export interface RollupService {
  /** Starts work. `address` is the URL at which gateways reach this process. */
  run(address: string): void;
  /** Rejects with the reason while the worker cannot work, or has not yet read back what was open before it started. */
  ready(): Promise<void>;
  openWindows(request: OpenWindowsRequest): Promise<OpenWindowsReply>;
  readonly deadLetters: DeadLetterHandler;
  /** Stores what is open, and leaves the groups. */
  stop(): Promise<void>;
  /** Rejects on a broken invariant. */
  readonly failure: Promise<never>;
}

export interface RollupOptions {
  readonly log: Log;
  readonly store: Store;
  readonly registry?: SchemaRegistry | undefined;
  /** If commands cannot reach the log and the store themselves, the secret with which they may ask this process. */
  readonly changeKey?: string | undefined;
  /** By default they run on this thread, and only those can make changes. */
  readonly workers?: Workers | undefined;
}

/** The rollup service: log in, store out. */
export function startRollup(context: ServiceContext, options: RollupOptions): RollupService {
  const { log, store, registry, changeKey, workers = new LocalWorkers({ ...context, log, store, registry }) } = options;
  let running: Promise<void> = Promise.resolve();
  let fail: (error: unknown) => void;

  const service: RollupService = {
    failure: new Promise((_, reject) => {
      fail = reject;
    }),
    run(owner) {
      running = workers.run(owner);
      running.catch(fail);
    },
    async ready() {
      const reason = await workers.notReady();
      if (reason !== null) throw new Error(reason);
    },
    openWindows: (request) => workers.openWindows(request),
    deadLetters: deadLetterHandler(context, { log, store, registry }),
    async stop() {
      workers.stop();
      await running;
    },
  };
  const { server } = context;
  serveOpenWindows(server, workers);
  server.post(LETTERS_PATH, { config: { needs: 'service' } }, (request) => service.deadLetters(request.body));
  if (changeKey !== undefined && workers instanceof LocalWorkers) serveChanges(context, changeKey, workers.streams);
  return service;
}
