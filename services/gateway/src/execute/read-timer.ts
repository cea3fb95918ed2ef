import { Histogram, type Registry } from 'prom-client';

/** `tier` is the coarsest that was read. */
export type ReadTimer = Histogram<'stream' | 'rollup' | 'tier'>;

export const QUERY_BUCKETS_SECONDS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60];

export function readTimer(registry: Registry): ReadTimer {
  return new Histogram({
    name: 'windrow_query_read_duration_seconds',
    help: 'Time taken to plan and read one stream for a query, by the coarsest tier read.',
    labelNames: ['stream', 'rollup', 'tier'],
    buckets: QUERY_BUCKETS_SECONDS,
    registers: [registry],
  });
}
