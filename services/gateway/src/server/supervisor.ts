import { setMaxListeners } from 'node:events';
import { getHeapStatistics } from 'node:v8';
import type { Limits } from '@windrow/shared/definition/definition';
import { asRequestError } from '@windrow/shared/service/failure';
import { type Granted, RequestError } from '@windrow/shared/service/service';
import { noteArrival } from '@windrow/shared/turns/turns';
import type { FastifyReply } from 'fastify';
import { Gauge, Histogram, type Registry } from 'prom-client';
import { QUERY_BUCKETS_SECONDS } from '../execute/read-timer.ts';
import { Lane } from '../query/lane.ts';
import { QueryMemory } from '../query/query-memory.ts';
import { EqualQueries } from './equal-queries.ts';
import { Places } from './places.ts';

/** Of a query's time, the most that it waits for an equal one to end. */
const WAIT_SHARE_MAX = 0.1;
/** Of a query's time, the most that it waits for large ones, and the most that a large one keeps the next waiting. */
const [QUEUE_SHARE_MAX, ALONE_SHARE_MAX] = [0.25, 0.1];

type Work<Result> = (signal: AbortSignal) => Promise<Result>;

/** Runs the queries of every language under the same limits, and measures them. */
export class Supervisor {
  /** Work that `run` has been given goes through this, if equal queries may share it. */
  readonly equalQueries: EqualQueries;
  readonly #seconds: Histogram<'stream' | 'outcome'>;
  readonly #limits: Limits;
  readonly #memory: QueryMemory;
  readonly #onFailure: (error: unknown) => void;
  readonly #running = new Places();

  /** `onFailure` hears of each query that ends in an error. */
  constructor(registry: Registry, limits: Limits, onFailure: (error: unknown) => void = () => {}) {
    this.#onFailure = onFailure;
    const { queryMsMax } = limits;
    const lane = new Lane({ waitMsMax: QUEUE_SHARE_MAX * queryMsMax, aloneMsMax: ALONE_SHARE_MAX * queryMsMax });
    const memory = new QueryMemory(limits.queryBytesMax ?? getHeapStatistics().heap_size_limit / 2, lane);
    this.#limits = limits;
    this.#memory = memory;
    this.equalQueries = new EqualQueries(memory, WAIT_SHARE_MAX * queryMsMax);
    new Gauge({
      name: 'windrow_query_memory_bytes',
      help: 'An estimate of what the queries in progress hold.',
      registers: [registry],
      collect() {
        this.set(memory.bytes);
      },
    });
    this.#seconds = new Histogram({
      name: 'windrow_query_duration_seconds',
      help: 'Time taken by queries, by outcome: answered, refused, cancelled, timed_out or failed.',
      labelNames: ['stream', 'outcome'],
      buckets: QUERY_BUCKETS_SECONDS,
      registers: [registry],
    });
    const running = this.#running;
    new Gauge({
      name: 'windrow_queries_running',
      help: 'Queries in progress.',
      registers: [registry],
      collect() {
        this.set(running.taken);
      },
    });
  }

  async run<Result>(stream: string, reply: FastifyReply, work: Work<Result>, timeoutMs?: number): Promise<Result> {
    const stopTimer = this.#seconds.startTimer({ stream });
    const { granted } = reply.request;
    noteArrival();
    try {
      this.#expectPlace(granted);
      const result = await this.#running.hold(granted.caller, () => this.whileWanted(reply, work, timeoutMs));
      stopTimer({ outcome: 'answered' });
      return result;
    } catch (error) {
      const hasOwnLimit = (timeoutMs ?? Infinity) < this.#limits.queryMsMax;
      stopTimer({ outcome: outcomeOf(asRequestError(error as Error), hasOwnLimit) });
      this.#onFailure(error);
      throw error;
    }
  }

  #expectPlace({ caller, queriesMax }: Granted): void {
    const tooMany = (what: string, setting: string): RequestError =>
      new RequestError(429, 'too_many_queries', `${what}. Ask again shortly, or raise ${setting}.`);
    const { queriesRunningMax } = this.#limits;
    if (this.#running.taken >= queriesRunningMax) {
      throw tooMany(`${queriesRunningMax} queries are running`, 'limits.concurrent_queries');
    }
    if (this.#running.takenBy(caller) >= queriesMax) {
      const what = `The token "${caller}" has as many queries running as it may, ${queriesMax}`;
      throw tooMany(what, 'its concurrent_queries under auth.tokens');
    }
  }

  /**
   * Aborts the work when the caller goes away, or time or memory runs out, and rejects at once, even if the work is
   * waiting for something that cannot be aborted. `timeoutMs` can only shorten the time.
   */
  async whileWanted<Result>(reply: FastifyReply, work: Work<Result>, timeoutMs = Infinity): Promise<Result> {
    const gone = (): RequestError => new RequestError(499, 'cancelled', 'The caller has gone.');
    if (reply.raw.destroyed) throw gone();
    const limitMs = Math.min(timeoutMs, this.#limits.queryMsMax);
    const controller = new AbortController();
    const { signal } = controller;
    // Every worker that is being asked listens.
    setMaxListeners(0, signal);
    const cancel = (): void => controller.abort(gone());
    const timer = setTimeout(() => {
      const message = `The query took more than ${limitMs / 1000} s. Ask for a shorter range or a longer interval.`;
      controller.abort(new RequestError(504, 'timed_out', message));
    }, limitMs);
    reply.raw.once('close', cancel);
    this.#memory.open(controller);
    try {
      return await new Promise<Result>((resolve, reject) => {
        signal.addEventListener('abort', () => reject(signal.reason));
        work(signal).then(resolve, reject);
      });
    } finally {
      clearTimeout(timer);
      reply.raw.off('close', cancel);
      this.#memory.close(controller);
    }
  }
}

/** It goes by what the caller is told, so that no mistake of the caller's counts as a failure. */
function outcomeOf({ code, status }: RequestError, hasOwnLimit: boolean): string {
  // A caller who sets a time limit is like one who hangs up after that time.
  if (code === 'timed_out' && hasOwnLimit) return 'cancelled';
  if (code === 'cancelled' || code === 'timed_out') return code;
  return status < 500 ? 'refused' : 'failed';
}
