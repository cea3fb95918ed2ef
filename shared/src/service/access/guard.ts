import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Settings } from '../../definition/definition.ts';
import { RequestError } from '../service.ts';
import { answerPreflight, checkHost, checkOrigin, shareWithOrigin } from './browsers.ts';
import { ANYBODY, type Caller, grant, NOBODY } from './caller.ts';
import { tokenReader } from './tokens.ts';

/** Holds every route that is added from now on to what it `needs`, before any of a request's body is read. */
export function guardRoutes(server: FastifyInstance, settings: Settings): void {
  const { auth, http } = settings;
  const readToken = typeof auth === 'object' ? tokenReader(auth) : undefined;

  function identify(request: FastifyRequest, isShared: boolean): Caller {
    if (!isShared) checkOrigin(request);
    if (readToken !== undefined) return readToken(request.headers.authorization);
    checkHost(request, http.hosts);
    return ANYBODY;
  }

  server.addHook('onRoute', ({ method, url, config }) => {
    if (config?.needs !== undefined) return;
    throw new Error(`The route ${method} ${url} does not say who may call it. Give it config: { needs }.`);
  });

  server.decorateRequest('granted');
  server.addHook('onRequest', async (request, reply) => {
    const isShared = shareWithOrigin(reply, http.corsOrigins);
    if (isShared && request.method === 'OPTIONS') return answerPreflight(reply);

    // Only a path without a route has no stated need.
    const { needs = 'token' } = request.routeOptions.config;
    let caller = NOBODY;
    try {
      caller = identify(request, isShared);
    } catch (error) {
      if (needs !== 'nothing' || !(error instanceof RequestError)) throw error;
    }
    request.granted = grant(settings, caller, needs);
    const { stream } = request.params as { stream?: string };
    if (stream !== undefined) request.granted.demand(stream);
  });
}
