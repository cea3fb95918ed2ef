import type { AskWorker, OpenWindowsRequest } from '@windrow/shared/ledger/open-windows';
import type { Logger } from 'pino';
import { Counter, type Registry } from 'prom-client';

/** A question that is given up sooner was not wanted any more, which says nothing of the worker. */
const SLOW_MS = 1500;
/** How long a worker has for a probe, before it is taken for silent. */
const PROBE_MS = 2000;
/** How long a question waits for a silent worker to show that it is back. */
const PATIENCE_MS = 250;
/** A worker that has gone for good is never asked again. Beyond so many, the one that failed first is forgotten. */
const REMEMBERED_MAX = 1000;

const REASONS = ['unreachable', 'timed_out', 'silent'] as const;
type Reason = (typeof REASONS)[number];

/**
 * Spares questions the wait for a worker that answers nothing, and logs and counts what workers leave unanswered.
 *
 * A question that runs out of time may only have been a heavy one. So it is followed by a *probe*, which asks the same
 * tasks for nothing but their positions, and only a worker that lets that run out too is *silent*. A silent worker is
 * probed before each question, and any answer ends its silence.
 */
export function rememberSilence(askWorker: AskWorker, metrics: Registry, logger: Logger): AskWorker {
  const workers = new WatchedWorkers(askWorker, metrics, logger);
  return (owner, request, signal) => workers.ask(owner, request, signal);
}

class WatchedWorkers {
  readonly #askWorker: AskWorker;
  readonly #logger: Logger;
  readonly #unanswered: Counter<'reason'>;
  /** By address, those that have not answered since they failed. */
  readonly #troubles = new Map<string, 'unreachable' | 'silent'>();
  /** By address, the probe of full length that is under way, unless the worker has answered something since. */
  readonly #probes = new Map<string, Promise<boolean>>();

  constructor(askWorker: AskWorker, metrics: Registry, logger: Logger) {
    this.#askWorker = askWorker;
    this.#logger = logger;
    this.#unanswered = new Counter({
      name: 'windrow_worker_questions_unanswered_total',
      help: 'Questions about open windows that a worker did not answer, by reason: unreachable, timed_out or silent.',
      labelNames: ['reason'],
      registers: [metrics],
    });
    for (const reason of REASONS) this.#unanswered.inc({ reason }, 0);
  }

  async ask(owner: string, request: OpenWindowsRequest, signal: AbortSignal): ReturnType<AskWorker> {
    if (this.#troubles.get(owner) === 'silent') {
      // The long probe finds a worker that is back, but too far away or too busy for the short one.
      this.#probeInFull(owner, request);
      const isSilent = await this.#ignoresProbe(owner, request, PATIENCE_MS);
      signal.throwIfAborted();
      if (isSilent && this.#troubles.get(owner) === 'silent') {
        this.#count('silent');
        throw new Error(`no answer in ${PATIENCE_MS} ms, after a longer silence. See whether it is paused or cut off`);
      }
    }
    const startMs = performance.now();
    const onAbort = (): void => {
      if (performance.now() - startMs < SLOW_MS) return;
      this.#count('timed_out');
      this.#probeInFull(owner, request);
    };
    signal.addEventListener('abort', onAbort);
    try {
      return await this.#send(owner, request, signal);
    } catch (error) {
      if (!signal.aborted) this.#count('unreachable');
      throw error;
    } finally {
      signal.removeEventListener('abort', onAbort);
    }
  }

  async #probeInFull(owner: string, request: OpenWindowsRequest): Promise<void> {
    if (this.#probes.has(owner)) return;
    const probe = this.#ignoresProbe(owner, request, PROBE_MS);
    this.#probes.set(owner, probe);
    const isSilent = await probe;
    if (this.#probes.get(owner) !== probe) return;
    this.#probes.delete(owner);
    if (isSilent) this.#remember(owner, 'silent', `No answer in ${PROBE_MS} ms, even to the lightest question.`);
  }

  #ignoresProbe(owner: string, { sketches, ...request }: OpenWindowsRequest, limitMs: number): Promise<boolean> {
    const limit = new AbortController();
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        // If this process was busy meanwhile, the answer may be waiting to be read.
        setImmediate(() => {
          resolve(true);
          limit.abort();
        });
      }, limitMs).unref();
      const end = (): void => {
        clearTimeout(timer);
        resolve(false);
      };
      this.#send(owner, { ...request, grouping: null }, limit.signal).then(end, end);
    });
  }

  async #send(owner: string, request: OpenWindowsRequest, signal: AbortSignal): ReturnType<AskWorker> {
    try {
      const reply = await this.#askWorker(owner, request, signal);
      this.#probes.delete(owner);
      if (this.#troubles.delete(owner)) this.#logger.info({ worker: owner }, `The worker at ${owner} answers again.`);
      return reply;
    } catch (error) {
      if (!signal.aborted) this.#remember(owner, 'unreachable', (error as Error).message);
      throw error;
    }
  }

  #remember(owner: string, trouble: 'unreachable' | 'silent', cause: string): void {
    if (this.#troubles.get(owner) === trouble) return;
    this.#troubles.set(owner, trouble);
    if (this.#troubles.size > REMEMBERED_MAX) this.#troubles.delete(this.#troubles.keys().next().value!);
    this.#logger.warn(
      { worker: owner, reason: trouble, cause },
      `The worker at ${owner} is ${trouble}, so answers lack its open windows. Check that it runs, and that this gateway can reach it.`,
    );
  }

  #count(reason: Reason): void {
    this.#unanswered.inc({ reason });
  }
}
