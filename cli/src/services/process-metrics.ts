import type { Store } from '@windrow/shared/store/store';
import type { FastifyInstance } from 'fastify';
import { Counter, type Registry } from 'prom-client';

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
  if (store === undefined) return;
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
