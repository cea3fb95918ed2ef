import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { RequestError } from '@windrow/shared/service/service';

export const BODY_BYTES_MAX = 100 * 2 ** 20;

/** A request's body, decompressed. Gzip is known by its first bytes, since senders often leave the header out. */
export async function decodeBody(body: Buffer, encoding: string | undefined): Promise<Buffer> {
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
    return await promisify(gunzip)(body, { maxOutputLength: BODY_BYTES_MAX, chunkSize: 2 ** 18 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw bodyTooLarge();
    throw new RequestError(
      400,
      'bad_gzip',
      `The body is not whole gzip (${(error as Error).message}), and none of it was taken. With curl, use --data-binary.`,
    );
  }
}

export function bodyTooLarge(): RequestError {
  return new RequestError(
    413,
    'too_large',
    `A body may have ${BODY_BYTES_MAX / 2 ** 20} MiB, after decompression too. Send several requests, or use windrow load.`,
  );
}
