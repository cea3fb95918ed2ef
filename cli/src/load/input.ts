import { createReadStream } from 'node:fs';
import { access, constants, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { CommandError } from '../command-error.ts';

const READ_BYTES = 256 * 1024;
const UTF8_MARK = Buffer.from('\ufeff');

export type Chunks = AsyncIterable<Buffer>;

export interface Input {
  readonly name: string;
  /** As it lies on disk. `undefined` for a pipe. */
  readonly sizeBytes: number | undefined;
  open(): Chunks;
}

/** Rejects a path that cannot be read, so that a slip in the last name is found before the first file is sent. */
export async function findInput(path: string): Promise<Input> {
  if (path === '-') return { name: 'stdin', sizeBytes: undefined, open: () => process.stdin };
  const [stats] = await Promise.all([stat(path), access(path, constants.R_OK)]).catch((error) => {
    const reason = error.code === 'ENOENT' ? 'there is no such file' : error.message;
    throw new CommandError(`Cannot read ${path}: ${reason}. Check the path and its permissions.`);
  });
  if (stats.isDirectory()) throw new CommandError(`${path} is a folder. Name the files in it, such as ${path}/*.`);
  return {
    name: path,
    sizeBytes: stats.isFile() ? stats.size : undefined,
    open: () => createReadStream(path, { highWaterMark: READ_BYTES }),
  };
}

/** The input as UTF-8 without a byte-order mark, whether it is gzipped or UTF-16. `onRead` counts the input's own bytes. */
export async function* readText(input: Input, onRead: (bytes: number) => void): Chunks {
  try {
    let [head, chunks] = await peek(counted(input.open(), onRead), hasMagic);
    if (head[0] === 0x1f && head[1] === 0x8b) {
      // A failure reaches the reader through the stream itself.
      const unzipped = pipeline(chunks, createGunzip({ chunkSize: READ_BYTES }), () => {});
      [head, chunks] = await peek(unzipped, hasMagic);
    }
    if (head[0] === 0xff && head[1] === 0xfe) yield* transcoded(chunks, 'utf-16le');
    else if (head[0] === 0xfe && head[1] === 0xff) yield* transcoded(chunks, 'utf-16be');
    else {
      let skipBytes = UTF8_MARK.equals(head.subarray(0, UTF8_MARK.length)) ? UTF8_MARK.length : 0;
      for await (const chunk of chunks) {
        yield chunk.subarray(skipBytes);
        skipBytes = 0;
      }
    }
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const reason = code?.startsWith('Z_') ? `its gzip data is damaged or cut short (${message})` : message;
    throw new CommandError(`Cannot read ${input.name}: ${reason}. Check the file.`);
  }
}

/** Reads until the head is enough or the chunks end. The chunks that it returns start with that head, in one piece. */
export async function peek(chunks: Chunks, isEnough: (head: Buffer) => boolean): Promise<[Buffer, Chunks]> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (!isEnough(head)) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* replay(): Chunks {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, replay()];
}

const hasMagic = (head: Buffer): boolean => head.length >= UTF8_MARK.length;

async function* counted(chunks: Chunks, onRead: (bytes: number) => void): Chunks {
  for await (const chunk of chunks) {
    onRead(chunk.length);
    yield chunk;
  }
}

async function* transcoded(chunks: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding, { fatal: true });
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}
