import { setMaxListeners } from 'node:events';
import { RequestError } from '@windrow/shared/service/service';
import type { FastifyReply } from 'fastify';
import { Gauge, Histogram, type Registry } from 'prom-client';

const QUERY_TIMEOUT_MS = 60_000;
const QUERIES_RUNNING_MAX = 128;

/** Runs the queries of every language under the same limits, and measures them. */
export class Supervisor {
  readonly #seconds: Histogram<'stream' | 'outcome'>;
  readonly #runningGauge: Gauge;
  #running = 0;

  constructor(registry: Registry) {
    this.#seconds = new Histogram({
      name: 'windrow_query_duration_seconds',
      help: 'Time taken by queries, by outcome: answered, refused, cancelled, timed_out or failed.',
      labelNames: ['stream', 'outcome'],
      buckets: [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60],
      registers: [registry],
    });
    this.#runningGauge = new Gauge({
      name: 'windrow_queries_running',
      help: 'Queries in progress.',
      registers: [registry],
    });
  }

  async run<Result>(
    stream: string,
    reply: FastifyReply,
    work: (signal: AbortSignal) => Promise<Result>,
    timeoutMs?: number,
  ): Promise<Result> {
    const stopTimer = this.#seconds.startTimer({ stream });
    this.#runningGauge.set(++this.#running);
    try {
      if (this.#running > QUERIES_RUNNING_MAX) {
        throw new RequestError(
          429,
          'too_many_queries',
          `${QUERIES_RUNNING_MAX} queries are running. Ask again shortly.`,
        );
      }
      const result = await whileWanted(reply, work, timeoutMs);
      stopTimer({ outcome: 'answered' });
      return result;
    } catch (error) {
      stopTimer({ outcome: outcomeOf(error) });
      throw error;
    } finally {
      this.#runningGauge.set(--this.#running);
    }
  }
}

/** Aborts the work when the caller goes away or time runs out. `timeoutMs` can only shorten the time. */
export async function whileWanted<Result>(
  reply: FastifyReply,
  work: (signal: AbortSignal) => Promise<Result>,
  timeoutMs = QUERY_TIMEOUT_MS,
): Promise<Result> {
  const limitMs = Math.min(timeoutMs, QUERY_TIMEOUT_MS);
  const controller = new AbortController();
  const { signal } = controller;
  // Every worker that is being asked listens.
  setMaxListeners(0, signal);
  const cancel = (): void => controller.abort(new RequestError(499, 'cancelled', 'The caller has gone.'));
  const timer = setTimeout(() => {
    const message = `The query took more than ${limitMs / 1000} s. Ask for a shorter range or a longer interval.`;
    controller.abort(new RequestError(504, 'timed_out', message));
  }, limitMs);
  reply.raw.once('close', cancel);
  try {
    return await work(signal);
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    clearTimeout(timer);
    reply.raw.off('close', cancel);
  }
}

function outcomeOf(error: unknown): string {
  if (!(error instanceof RequestError)) return 'failed';
  if (error.code === 'cancelled' || error.code === 'timed_out') return error.code;
  return error.status < 500 ? 'refused' : 'failed';
}
