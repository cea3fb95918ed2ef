import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { startGateway } from '@windrow/gateway/gateway';
import { startIngest } from '@windrow/ingest/ingest';
import { parseSettings } from '@windrow/shared/definition/load';
import { createServer } from '@windrow/shared/service/server';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { expect, onTestFinished, test } from 'vitest';
import { SETTINGS } from '../command/windrow.fixture.ts';
import { render } from './manifests.fixture.ts';
import { startRouter } from './router.fixture.ts';
import { installed } from './tools.fixture.ts';

/** Values for the parts of a path, some of which look like another service's route. */
const NAMES = ['requests', 'events', 'my_bulk', 'a,b*', '%3Clogs-%7Bnow%2Fd%7D%3E'];

/** As `METHOD PATH`. */
async function routesOf(start) {
  const parts = {
    settings: parseSettings(SETTINGS, 'windrow.yaml', {}),
    metrics: new Registry(),
    logger: pino({ level: 'silent' }),
  };
  const server = createServer({ ...parts, ready: async () => {} });
  const routes = [];
  server.addHook('onRoute', ({ method, url }) => void routes.push(...[method].flat().map((each) => `${each} ${url}`)));
  await start({ ...parts, server, nowMs: Date.now });
  await server.ready();
  await server.close();
  return routes;
}

/** A server that says who it is, and what it was asked. */
async function standIn(name) {
  const server = createHttpServer(({ url, headers }, response) =>
    response.writeHead(200, { service: name, asked: `http://${headers.host}${url}` }).end(),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { server, url: `http://127.0.0.1:${server.address().port}` };
}

test.skipIf(!installed('kubectl', 'nginx'))('the router sends every route to a service that has it', async () => {
  const routes = {
    ingest: await routesOf((context) => startIngest(context, { log: {} })),
    gateway: await routesOf((context) => startGateway(context, { store: {} })),
  };
  expect(routes.ingest).toContain('POST /:index/_bulk');
  expect(routes.gateway).toContain('POST /:index/_search');
  const [ingest, gateway] = [await standIn('ingest'), await standIn('gateway')];
  const router = await startRouter(render('production'), { ingest: ingest.url, gateway: gateway.url });

  async function expectRouted(route, services) {
    const [method, pattern] = route.split(' ');
    const paths = new Set(NAMES.map((name) => pattern.replace(/:\w+|\*/g, name)));
    const [plain] = paths;
    for (const path of [...paths, `${plain.replace(/\/$/, '')}/`, `${plain}?q=/_bulk`]) {
      const { headers } = await fetch(router + path, { method });
      expect(services, `${method} ${path}`).toContain(headers.get('service'));
      expect(headers.get('asked')).toBe(router + path);
    }
  }
  routes.gateway.push('GET /ui', 'GET /ui/assets/index.js');
  for (const route of new Set([...routes.ingest, ...routes.gateway])) {
    await expectRouted(
      route,
      Object.keys(routes).filter((service) => routes[service].includes(route)),
    );
  }

  // With no gateway ready, as in an outage of the store, shippers can still start and write.
  await once(gateway.server.close(), 'close');
  for (const route of routes.ingest) await expectRouted(route, ['ingest']);
});
