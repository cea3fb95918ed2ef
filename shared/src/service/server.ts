import Fastify, { type FastifyError, type FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import { LogError } from '../log/log.ts';
import { StoreError } from '../store/store.ts';
import { RequestError } from './service.ts';

const RETRY_AFTER_SECONDS = 1;

export interface ServerOptions {
  readonly metrics: Registry;
  readonly logger: Logger;
  /** Rejects with the reason while the process cannot do its job. */
  readonly ready: () => Promise<unknown>;
}

/** The HTTP server that every service starts from: probes, metrics and one shape of error. */
export function createServer({ metrics, logger, ready }: ServerOptions): FastifyInstance {
  const server = Fastify({ forceCloseConnections: 'idle' });

  server.get('/healthz', async () => ({ status: 'alive' }));
  server.get('/readyz', async () => {
    await ready().catch((error: Error) => {
      throw new RequestError(503, 'not_ready', error.message);
    });
    return { status: 'ready' };
  });
  server.get('/metrics', async (_request, reply) => reply.type(metrics.contentType).send(await metrics.metrics()));

  server.setNotFoundHandler((request) => {
    throw new RequestError(404, 'unknown_route', `This service has no route ${request.method} ${request.url}.`);
  });
  server.setErrorHandler((error: FastifyError, request, reply) => {
    const { status, code, message } = asRequestError(error);
    if (status === 500) logger.error({ err: error, route: request.routeOptions.url }, 'A request failed.');
    if (status === 429 || status === 503) reply.header('retry-after', RETRY_AFTER_SECONDS);
    return reply.status(status).type('application/json').send({ error: { code, message } });
  });
  return server;
}

function asRequestError(error: Error & { statusCode?: number }): RequestError {
  if (error instanceof RequestError) return error;
  if (error instanceof LogError) {
    const status = { busy: 429, too_large: 413, unavailable: 503, offset_out_of_range: 500 }[error.failure];
    return new RequestError(status, `log_${error.failure}`, error.message);
  }
  if (error instanceof StoreError) {
    return new RequestError(error.failure === 'refused' ? 502 : 503, `store_${error.failure}`, error.message);
  }
  const status = error.statusCode ?? 500;
  if (status < 500) return new RequestError(status, status === 413 ? 'too_large' : 'bad_request', error.message);
  return new RequestError(500, 'internal', 'Windrow failed on this request. Its log has the cause.');
}
