import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

export interface ProxyRequest {
  readonly method: string;
  /** With the query string. */
  readonly path: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

export interface ProxyReply {
  readonly status: number;
  /** Parsed JSON. */
  readonly body: unknown;
}

export type Forward = (request: ProxyRequest) => Promise<ProxyReply>;

/** Answers in the server's place, or through it. If it rejects, the connection is cut. */
export type Interceptor = (request: ProxyRequest, forward: Forward) => Promise<ProxyReply>;

export interface ProxyServer {
  readonly url: string;
  stop(): Promise<void>;
}

/** Stands on the loopback interface in front of a server that speaks JSON. */
export async function startProxy(upstreamUrl: string, intercept: Interceptor): Promise<ProxyServer> {
  const forward: Forward = async ({ method, path, headers, body }) => {
    const contentType = headers['content-type'] ?? 'application/json';
    const reply = await fetch(upstreamUrl + path, {
      method,
      headers: { 'content-type': contentType, 'accept-encoding': 'identity' },
      body: body || undefined,
    });
    return { status: reply.status, body: await reply.json() };
  };
  const server = createServer(async (request, response) => {
    try {
      const { method = 'GET', url: path = '/', headers } = request;
      const { status, body } = await intercept({ method, path, headers, body: await text(request) }, forward);
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    } catch {
      response.destroy();
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
