import { type AddressInfo, isIPv6, type Socket } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { Server as TlsServer } from 'node:tls';
import type { FastifyInstance } from 'fastify';
import { CommandError } from '../command-error.ts';

const IDLE_SWEEP_MS = 50;

const socketsOf = new WeakMap<FastifyInstance, Set<Socket>>();

export interface Addresses {
  /** For a client on this machine. */
  readonly url: string;
  /** For a client on another, if the server listens where one can reach it. */
  readonly outsideUrl: string;
}

/** Listens on the first of `ports` that is free. */
export async function listen(server: FastifyInstance, host: string, ports: readonly number[]): Promise<Addresses> {
  const [port, ...fallbacks] = ports;
  await server.ready();
  try {
    await server.listen({ host, port });
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE' && fallbacks.length > 0) return listen(server, host, fallbacks);
    throw new CommandError(
      code === 'EADDRINUSE'
        ? `Port ${port} on ${host} is in use. Stop what listens there, or choose another with --port.`
        : `Cannot listen on port ${port} of ${host} (${message}). Check --host and --port.`,
    );
  }
  trackSockets(server);
  const bound = server.server.address() as AddressInfo;
  const scheme = server.server instanceof TlsServer ? 'https' : 'http';
  const urlOf = (name: string): string => `${scheme}://${isIPv6(name) ? `[${name}]` : name}:${bound.port}`;
  const isEverywhere = bound.address === '0.0.0.0' || bound.address === '::';
  return {
    url: urlOf(isEverywhere ? '127.0.0.1' : host),
    outsideUrl: urlOf(isEverywhere ? machineAddress() : host),
  };
}

/** Takes no new requests, and resolves once those in flight are answered. */
export async function drain(server: FastifyInstance): Promise<void> {
  const sweep = setInterval(() => {
    // A kept-alive connection that is busy now would otherwise stay open, idle, until its time-out.
    server.server.closeIdleConnections();
    // Browsers and pools open connections ahead of need, and Node does not count those as idle.
    for (const socket of socketsOf.get(server) ?? []) if (socket.bytesRead === 0) socket.destroy();
  }, IDLE_SWEEP_MS);
  await server.close().finally(() => clearInterval(sweep));
}

function trackSockets(server: FastifyInstance): void {
  const sockets = new Set<Socket>();
  socketsOf.set(server, sockets);
  const track = (socket: Socket): void => void sockets.add(socket.once('close', () => sockets.delete(socket)));
  server.server.on('connection', track).on('secureConnection', track);
}

function machineAddress(): string {
  const addresses = Object.values(networkInterfaces()).flatMap((list) => list ?? []);
  return addresses.find(({ family, internal }) => family === 'IPv4' && !internal)?.address ?? hostname();
}
