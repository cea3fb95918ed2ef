import type { Store } from '@windrow/shared/store/store';
import type { FastifyInstance } from 'fastify';
import { AggregatorRegistry, Counter, Registry } from 'prom-client';

/** Adds the metrics of other threads to its own. */
export class ProcessRegistry extends Registry {
  ofThreads: (() => Promise<object[]>) | undefined;

  override async metrics(): Promise<string> {
    if (this.ofThreads === undefined) return super.metrics();
    const [own, others] = await Promise.all([this.getMetricsAsJSON(), this.ofThreads()]);
    // Node's own metrics come from this thread alone, and some would be left out as making no sense for a cluster.
    return AggregatorRegistry.aggregate([own.map((metric) => ({ ...metric, aggregator: 'sum' })), ...others]).metrics();
  }
}

/** The metrics that belong to no one service. */
export function observeProcess(metrics: Registry, server: FastifyInstance, store: Store | undefined): void {
  const responses = new Counter({
    name: 'windrow_http_responses_total',
    help: 'Replies sent, by the pattern of their route.',
    labelNames: ['route', 'status'],
    registers: [metrics],
  });
  // The pattern and never the path, which would let any caller make new series.
  server.addHook('onResponse', async (request, reply) =>
    responses.inc({ route: request.routeOptions.url ?? 'unknown', status: reply.statusCode }),
  );
  if (store !== undefined) observeStore(metrics, store);
}

export function observeStore(metrics: Registry, store: Store): void {
  new Counter({
    name: 'windrow_store_retries_total',
    help: 'Requests to the store that were sent again.',
    registers: [metrics],
    collect() {
      this.reset();
      this.inc(store.retries ?? 0);
    },
  });
}
