import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { FastifyError, FastifyInstance, FastifyRequest } from 'fastify';
import { RequestError } from './service.ts';

const MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+/;

export interface BodyLimit {
  /** Before and after decompression. */
  readonly bytesMax: number;
  /** What to do instead of sending more. */
  readonly remedy: string;
}

/** Has the routes of a scope take a body as bytes, whatever its content type says, since curl's default is a form's. */
export function takeRawBodies(scope: FastifyInstance, limit: BodyLimit): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  scope.addHook('onRoute', (route) => {
    route.bodyLimit = limit.bytesMax;
  });
  scope.addHook('onRequest', async ({ headers }) => {
    // Fastify would refuse a malformed type before any parser is asked.
    headers['content-type'] = MEDIA_TYPE.exec(headers['content-type'] ?? '')?.[0] ?? 'application/octet-stream';
  });
  scope.setErrorHandler((error: FastifyError) => {
    throw error.code === 'FST_ERR_CTP_BODY_TOO_LARGE' ? tooLarge(limit) : error;
  });
}

/** The content type as it was sent, with the parameters that `takeRawBodies` drops. */
export function statedContentType({ raw }: FastifyRequest): string | undefined {
  const at = raw.rawHeaders.findIndex((name, index) => index % 2 === 0 && name.toLowerCase() === 'content-type');
  return at < 0 ? undefined : raw.rawHeaders[at + 1];
}

/** A raw body, decompressed. Gzip is known by its first bytes, since senders often leave the header out. */
export async function decodeBody(request: FastifyRequest, limit: BodyLimit): Promise<Buffer> {
  const body = (request.body as Buffer | undefined) ?? (await readUnparsed(request, limit));
  const encoding = request.headers['content-encoding'];
  const named = encoding?.trim().toLowerCase() || 'identity';
  if (!['identity', 'gzip', 'x-gzip'].includes(named)) {
    throw new RequestError(
      415,
      'unsupported_encoding',
      `Content-Encoding ${JSON.stringify(encoding)} is not supported. Send the body plain, or with gzip.`,
    );
  }
  const gzipped = body[0] === 0x1f && body[1] === 0x8b;
  if (!gzipped && (named === 'identity' || body.length === 0)) return body;
  try {
    return await promisify(gunzip)(body, { maxOutputLength: limit.bytesMax, chunkSize: 2 ** 18 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(limit);
    throw new RequestError(
      400,
      'bad_gzip',
      `The body is not whole gzip (${(error as Error).message}), and none of it was taken. With curl, use --data-binary.`,
    );
  }
}

/** Fastify leaves the body of a GET unread, and Elasticsearch's users send searches in one. */
async function readUnparsed({ raw }: FastifyRequest, limit: BodyLimit): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const chunk of raw.iterator({ destroyOnReturn: false })) {
      bytes += chunk.length;
      if (bytes > limit.bytesMax) break;
      chunks.push(chunk);
    }
  } catch {
    throw new RequestError(400, 'bad_request', 'The body was cut off. Send the request again.');
  }
  if (bytes <= limit.bytesMax) return Buffer.concat(chunks);
  raw.resume();
  throw tooLarge(limit);
}

function tooLarge({ bytesMax, remedy }: BodyLimit): RequestError {
  return new RequestError(
    413,
    'too_large',
    `A body may have ${bytesMax / 2 ** 20} MiB, after decompression too. ${remedy}`,
  );
}
