import { fileURLToPath } from 'node:url';
import type { RollupService } from '@windrow/rollup/rollup';
import type { ThreadedWorkers } from '@windrow/rollup/threads/threaded-workers';
import type { Settings } from '@windrow/shared/definition/definition';
import type { AskForLetters } from '@windrow/shared/ledger/dead-letters';
import type { AskWorker } from '@windrow/shared/ledger/open-windows';
import { fitHeapGrowth } from '@windrow/shared/memory/heap-growth';
import { createServer } from '@windrow/shared/service/server';
import type { ServiceContext } from '@windrow/shared/service/service';
import type { Logger } from 'pino';
import { collectDefaultMetrics } from 'prom-client';
import { openLog, openStore } from './backends.ts';
import { writeChangeKey } from './change-key.ts';
import { countDiskFaults } from './disk-faults.ts';
import { checkExposure, withOwnNames } from './exposure.ts';
import { drain, listen } from './listen.ts';
import { observeProcess, ProcessRegistry } from './process-metrics.ts';
import { checkSources, openRegistry } from './registry.ts';
import { Reloader } from './reloader.ts';
import { Secrets } from './secrets.ts';
import type { BackendFlags, ListenFlags, ServiceName } from './service-flags.ts';
import { startThreads } from './start-threads.ts';

/** The same folder from the source, from the compiled files and from the bundle. */
const EXPLORER_FOLDER = fileURLToPath(new URL('../../dist/ui', import.meta.url));

const HEAP_FIT_MS = 250;

export interface Running {
  readonly url: string;
  /** Rejects on a broken invariant. */
  readonly failure: Promise<never>;
  /** Reads the tokens and the certificates again. A failure goes to the log. */
  reload(): Promise<void>;
  /** Answers the requests in flight, stores what is open, and closes. */
  stop(): Promise<void>;
}

export interface StartOptions {
  readonly settings: Settings;
  /** `config` is the file that the settings came from, if any. */
  readonly flags: BackendFlags & ListenFlags & { readonly config?: string };
  /** In order of preference. */
  readonly ports: readonly number[];
  readonly logger: Logger;
}

/** Wires one service, or all three, to a log, a store and one HTTP server. */
export async function startServices(name: ServiceName, options: StartOptions): Promise<Running> {
  const { settings, flags, ports, logger } = options;
  await checkExposure(name, settings, flags, logger);
  if (name === 'rollup' || name === 'serve') checkSources(settings, flags);
  const secrets = new Secrets(settings, name === 'ingest' || name === 'rollup' ? withoutAuthority(flags) : flags);
  const { identity } = secrets;
  // First, so that they load their code while this thread loads its own.
  const threads = name === 'rollup' || name === 'serve' ? startThreads(flags, settings, logger) : [];
  const metrics = new ProcessRegistry();
  const log = name === 'gateway' ? undefined : await openLog(flags, settings, logger, countDiskFaults(metrics));
  const store = name === 'ingest' ? undefined : await openStore(flags, settings, logger);
  let rollup: RollupService | undefined;
  let ownAddress: string | undefined;

  collectDefaultMetrics({ register: metrics });
  const ready = (): Promise<unknown> => Promise.all([log?.ping(), store?.describe(), rollup?.ready()]);
  const server = createServer({ settings: withOwnNames(settings, flags), identity, metrics, logger, ready });
  observeProcess(metrics, server, store);
  const context: ServiceContext = { settings, server, metrics, logger, nowMs: Date.now };

  if (log && name !== 'rollup') {
    const { startIngest } = await import('@windrow/ingest/ingest');
    await startIngest(context, { log, withGateway: name === 'serve' });
  }
  if (log && store) {
    const { startRollup } = await import('@windrow/rollup/rollup');
    const holdsFolder = flags.kafka === undefined || flags.elasticsearch === undefined;
    const changeKey = holdsFolder ? await writeChangeKey(flags.data) : undefined;
    let workers: ThreadedWorkers | undefined;
    if (threads.length > 0) {
      const { ThreadedWorkers } = await import('@windrow/rollup/threads/threaded-workers');
      workers = new ThreadedWorkers({ settings, log, logger, threads });
      metrics.ofThreads = workers.metrics.bind(workers);
    }
    rollup = startRollup(context, { log, store, registry: openRegistry(flags), changeKey, workers });
    if ([...settings.streams.values()].some(({ sources }) => sources !== undefined)) {
      const { warnOfMisfits } = await import('../topics/schema-misfits.ts');
      void warnOfMisfits(log, settings, logger);
    }
  }
  if (store && name !== 'rollup') {
    const { startGateway } = await import('@windrow/gateway/gateway');
    const { workersOverHttp } = await import('@windrow/gateway/server/workers/ask-over-http');
    const clients = new WeakMap<object, ReturnType<typeof workersOverHttp>>();
    const workers = ({ trust } = secrets): ReturnType<typeof workersOverHttp> =>
      clients.get(trust) ?? clients.set(trust, workersOverHttp(trust)).get(trust)!;
    const askWorker: AskWorker = (owner, request, signal) =>
      rollup && owner === ownAddress ? rollup.openWindows(request) : workers().askWorker(owner, request, signal);
    const askForLetters: AskForLetters = (owner, request, signal) =>
      rollup ? rollup.deadLetters(request) : workers().askForLetters(owner, request, signal);
    await startGateway(context, { store, askWorker, askForLetters });
    const { serveExplorer } = await import('@windrow/gateway/api/explorer/serve-explorer');
    serveExplorer(context, EXPLORER_FOLDER);
  }

  const { url, outsideUrl } = await listen(server, flags.host, ports);
  ownAddress = flags.advertise ?? outsideUrl;
  rollup?.run(ownAddress);
  const reloader = new Reloader(secrets.reloadables(server), metrics, logger);
  reloader.watch();
  const heapUse = threads.length > 0 ? 'threads' : name === 'rollup' ? 'windows' : 'requests';
  // Threads may still be loading their code, and a changed flag would cost them the saved bytecode.
  if (threads.length === 0) fitHeapGrowth(heapUse);
  const fitting = setInterval(fitHeapGrowth, HEAP_FIT_MS, heapUse).unref();

  return {
    url,
    failure: rollup?.failure ?? new Promise(() => {}),
    reload: () => reloader.reload(),
    async stop() {
      reloader.stop();
      // Requests that wait for their events to be queryable need the worker, so they finish first.
      await drain(server);
      await rollup?.stop();
      clearInterval(fitting);
      await Promise.all([log?.close(), store?.close()]);
    },
  };
}

/** Only a gateway calls other services, so the others need not have the file. */
function withoutAuthority({ tlsCa: _, ...flags }: StartOptions['flags']): StartOptions['flags'] {
  return flags;
}
