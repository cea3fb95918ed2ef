import type { FastifyInstance, FastifyRequest } from 'fastify';
import { RequestError } from './service.ts';

const MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+/;

export interface BodyLimit {
  /** Before and after decompression. */
  readonly bytesMax: number;
  /** What to do instead of sending more. */
  readonly remedy: string;
}

/** Leaves the bodies of a scope's routes to a `BodyReader`, whatever their content type, since curl's is a form's. */
export function takeRawBodies(scope: FastifyInstance): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser('*', (_request, _body, done) => done(null));
  scope.addHook('onRequest', async ({ headers }) => {
    // Fastify would refuse a malformed type before any parser is asked.
    headers['content-type'] = MEDIA_TYPE.exec(headers['content-type'] ?? '')?.[0] ?? 'application/octet-stream';
  });
}

/** The content type as it was sent, with the parameters that `takeRawBodies` drops. */
export function statedContentType({ raw }: FastifyRequest): string | undefined {
  const at = raw.rawHeaders.findIndex((name, index) => index % 2 === 0 && name.toLowerCase() === 'content-type');
  return at < 0 ? undefined : raw.rawHeaders[at + 1];
}

/** Fastify's own refusal of a body does not say what the limit is. Any other error is passed through. */
export function withBodyLimit(error: unknown, { routeOptions }: FastifyRequest): unknown {
  if ((error as { code?: unknown } | null)?.code !== 'FST_ERR_CTP_BODY_TOO_LARGE') return error;
  const what = `A body may have ${formatBytes(routeOptions.bodyLimit)}.`;
  return new RequestError(413, 'too_large', `${what} Ask for less in one request.`);
}

export function formatBytes(bytes: number): string {
  const [unit, unitBytes] = bytes < 2 ** 20 ? ['KiB', 2 ** 10] : ['MiB', 2 ** 20];
  return `${Number((bytes / unitBytes).toFixed(1))} ${unit}`;
}
