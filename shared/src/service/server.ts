import { maxHeaderSize } from 'node:http';
import Fastify, { type FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import { failureHeaders, failureOf } from './failure.ts';
import { RequestError } from './service.ts';

export interface ServerOptions {
  readonly metrics: Registry;
  readonly logger: Logger;
  /** Rejects with the reason while the process cannot do its job. */
  readonly ready: () => Promise<unknown>;
}

/** The HTTP server that every service starts from: probes, metrics and one shape of error. */
export function createServer({ metrics, logger, ready }: ServerOptions): FastifyInstance {
  const server = Fastify({
    forceCloseConnections: 'idle',
    // One part of a path can be a long list of indices.
    routerOptions: { maxParamLength: maxHeaderSize, ignoreTrailingSlash: true },
  });
  server.decorate('whyNotReady', () =>
    ready().then(
      () => null,
      (error: Error) => error.message,
    ),
  );

  server.get('/healthz', async () => ({ status: 'alive' }));
  server.get('/readyz', async () => {
    const reason = await server.whyNotReady();
    if (reason !== null) throw new RequestError(503, 'not_ready', reason);
    return { status: 'ready' };
  });
  server.get('/metrics', async (_request, reply) => reply.type(metrics.contentType).send(await metrics.metrics()));

  server.setNotFoundHandler((request) => {
    throw new RequestError(404, 'unknown_route', `This service has no route ${request.method} ${request.url}.`);
  });
  server.setErrorHandler((error, request, reply) => {
    const failure = failureOf(error, logger, request.routeOptions.url);
    const { status, code, message } = failure;
    reply.status(status).headers(failureHeaders(failure));
    return reply.type('application/json').send({ error: { code, message } });
  });
  return server;
}
