import type { FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { Settings, StreamSettings } from '../definition/definition.ts';

declare module 'fastify' {
  interface FastifyInstance {
    /** Why the process cannot do its job, or `null` if it can. */
    whyNotReady(): Promise<string | null>;
  }
}

/** What every service is handed. In one process the three share it all. */
export interface ServiceContext {
  readonly settings: Settings;
  /** Not listening yet. A service adds its routes, in a scope of its own if it needs its own parsers. */
  readonly server: FastifyInstance;
  readonly metrics: Registry;
  readonly logger: Logger;
  readonly nowMs: () => number;
}

/** A failure that the caller can act on. It is sent as `{ "error": { "code", "message" } }`. */
export class RequestError extends Error {
  override readonly name = 'RequestError';
  readonly status: number;
  readonly code: string;

  constructor(status: number, code: string, message: string) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

export function streamNamed(settings: Settings, name: string): StreamSettings {
  const stream = settings.streams.get(name);
  if (stream !== undefined) return stream;
  const known = [...settings.streams.keys()].join(', ');
  throw new RequestError(
    404,
    'unknown_stream',
    `There is no stream ${JSON.stringify(name)}. Add it to the settings, or use one of: ${known}.`,
  );
}
