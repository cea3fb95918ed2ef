import type { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import type { Limits } from '../definition/definition.ts';
import { formatDuration } from '../time/duration.ts';
import { type BodyLimit, formatBytes } from './body.ts';
import { RequestError } from './service.ts';

/** Counts further bytes that a request keeps in memory, and throws a 429 if there is no room for them. */
export type Hold = (bytes: number) => void;

/**
 * Reads the bodies of one service's requests, and bounds the bytes that they hold together. Bytes count as they arrive,
 * so a sender cannot take room by announcing a length. A request that is alone always has room.
 */
export class BodyReader {
  readonly #limits: Limits;
  #heldBytes = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  get heldBytes(): number {
    return this.#heldBytes;
  }

  /** Gives `work` the decompressed body, which counts until `work` ends, even if the caller has gone by then. */
  async read<Result>(
    request: FastifyRequest,
    limit: BodyLimit,
    work: (body: Buffer, hold: Hold) => Result | Promise<Result>,
  ): Promise<Result> {
    let ownBytes = 0;
    const hold: Hold = (bytes) => {
      this.#expectRoom(bytes, ownBytes);
      ownBytes += bytes;
      this.#heldBytes += bytes;
    };
    try {
      const sent = await this.#receive(request, limit, hold);
      return await work(await decompress(sent, request.headers['content-encoding'], limit, hold), hold);
    } finally {
      this.#heldBytes -= ownBytes;
    }
  }

  #expectRoom(bytes: number, ownBytes: number): void {
    const { bytesInFlightMax } = this.#limits;
    if (bytes === 0 || this.#heldBytes === ownBytes || this.#heldBytes + bytes <= bytesInFlightMax) return;
    throw new RequestError(
      429,
      'too_many_bytes',
      `The requests in progress would hold more than ${formatBytes(bytesInFlightMax)}, so none of this one was taken. Send it again shortly, or raise limits.bytes_in_flight.`,
    );
  }

  async #receive({ raw, headers }: FastifyRequest, limit: BodyLimit, hold: Hold): Promise<Buffer> {
    const { bodyPauseMsMax } = this.#limits;
    const announcedBytes = Number(headers['content-length']) || 0;
    let timer: NodeJS.Timeout | undefined;
    try {
      if (announcedBytes > limit.bytesMax) throw tooLarge(limit);
      this.#expectRoom(announcedBytes, 0);
      return await new Promise<Buffer>((resolve, reject) => {
        let chunks = 0;
        timer = setTimeout(() => {
          // If it was this process that paused, bytes are waiting, and are read before the immediate runs.
          const before = chunks;
          setImmediate(() => chunks === before && reject(stalled(bodyPauseMsMax)));
        }, bodyPauseMsMax);
        const take: Hold = (bytes) => {
          chunks++;
          timer!.refresh();
          hold(bytes);
        };
        collect(raw, limit, take, cutOff).then(resolve, reject);
      });
    } finally {
      clearTimeout(timer);
      // The rest of a refused body is dropped as it comes, since many senders read no reply until they have sent it all.
      raw.removeAllListeners('data').resume();
    }
  }
}

/** Gzip is known by its first bytes, since senders often leave the header out. */
async function decompress(body: Buffer, encoding: string | undefined, limit: BodyLimit, hold: Hold): Promise<Buffer> {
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
  const gunzip = createGunzip({ chunkSize: 2 ** 18 });
  try {
    return await collect(gunzip.end(body), limit, hold, badGzip);
  } finally {
    gunzip.destroy();
  }
}

/** Unlike an iterator, it leaves the stream open on a refusal, so that a reply can still be sent. */
function collect(stream: Readable, limit: BodyLimit, hold: Hold, broken: (error: Error) => Error): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (stream.destroyed) return reject(cutOff());
    const chunks: Buffer[] = [];
    let bytes = 0;
    stream.on('error', (error) => reject(broken(error)));
    stream.on('end', () => resolve(Buffer.concat(chunks.splice(0))));
    stream.on('data', (chunk: Buffer) => {
      try {
        bytes += chunk.length;
        if (bytes > limit.bytesMax) throw tooLarge(limit);
        hold(chunk.length);
        chunks.push(chunk);
      } catch (error) {
        chunks.length = 0;
        stream.removeAllListeners('data');
        reject(error);
      }
    });
  });
}

function tooLarge({ bytesMax, remedy }: BodyLimit): RequestError {
  const what = `A body may have ${formatBytes(bytesMax)}, after decompression too.`;
  return new RequestError(413, 'too_large', `${what} ${remedy}`);
}

function stalled(pauseMs: number): RequestError {
  const what = `No more of the body came for ${formatDuration(pauseMs)}, so none of it was taken.`;
  return new RequestError(408, 'body_stalled', `${what} Send it again, or raise limits.body_pause.`);
}

function cutOff(): RequestError {
  return new RequestError(400, 'bad_request', 'The body was cut off. Send the request again.');
}

function badGzip({ message }: Error): RequestError {
  const what = `The body is not whole gzip (${message}), and none of it was taken.`;
  return new RequestError(400, 'bad_gzip', `${what} With curl, use --data-binary.`);
}
