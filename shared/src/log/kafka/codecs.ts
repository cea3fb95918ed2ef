import { gunzipSync } from 'node:zlib';
import { decompressFrameSync } from 'lz4-napi';
import { uncompressSync } from 'snappy';
import { ZSTDDecoder } from 'zstddec';
import { WireReader } from './wire.ts';

export const DECOMPRESSED_BYTES_MAX = 64 * 1024 * 1024;
const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;
const LZ4_RATIO_MAX = 255;

const zstd = new ZSTDDecoder();
let zstdReady: Promise<void> | undefined;

/** Throws, with the reason, if the bytes are not valid or would exceed the limit. */
export type Decompress = (codecNumber: number, bytes: Buffer) => Uint8Array;

export async function loadCodecs(): Promise<Decompress> {
  zstdReady ??= withoutFetch(() => zstd.init());
  await zstdReady;
  return decompress;
}

/** The library would `fetch` its own code from a data URL, for which Node loads and compiles a whole HTTP client. */
function withoutFetch<Result>(run: () => Result): Result {
  const { fetch } = globalThis;
  Object.assign(globalThis, { fetch: undefined });
  try {
    return run();
  } finally {
    globalThis.fetch = fetch;
  }
}

/** By the number in a batch's attributes. */
const CODECS = new Map([
  [1, { name: 'gzip', decode: gunzip }],
  [2, { name: 'Snappy', decode: unsnappy }],
  [3, { name: 'LZ4', decode: unlz4 }],
  [4, { name: 'ZSTD', decode: unzstd }],
]);

function decompress(codecNumber: number, bytes: Buffer): Uint8Array {
  const codec = CODECS.get(codecNumber);
  if (!codec) throw new Error(`compression type ${codecNumber} is unknown`);
  try {
    return codec.decode(bytes);
  } catch (error) {
    throw new Error(`${codec.name} failed: ${(error as Error).message}`, { cause: error });
  }
}

function gunzip(bytes: Buffer): Uint8Array {
  return gunzipSync(bytes, { maxOutputLength: DECOMPRESSED_BYTES_MAX, chunkSize: 64 * 1024 });
}

/** Java's producer frames its blocks in the xerial way, and librdkafka sends one bare block. */
function unsnappy(bytes: Buffer): Uint8Array {
  const blocks: Buffer[] = [];
  if (bytes.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) {
    const framed = new WireReader(bytes.subarray(XERIAL_HEADER_BYTES));
    while (framed.remaining > 0) blocks.push(framed.take(framed.int32()));
  } else {
    blocks.push(bytes);
  }
  checkSize(blocks.reduce((sum, block) => sum + new WireReader(block).unsignedVarint(), 0));
  const parts = blocks.map((block) => uncompressSync(block, { asBuffer: true }) as Buffer);
  return parts.length === 1 ? parts[0]! : Buffer.concat(parts);
}

/** The library takes no limit, so the most that the frame's blocks can hold is added up first. */
function unlz4(bytes: Buffer): Uint8Array {
  const frame = new WireReader(bytes);
  frame.take(4); // magic number
  const [flags = 0, sizeCode = 0] = frame.take(2);
  const blockBytesMax = 2 ** (8 + 2 * ((sizeCode >> 4) & 7));
  frame.take((flags & 0x08 ? 8 : 0) + (flags & 0x01 ? 4 : 0) + 1); // content size, dictionary id, header checksum
  let bytesMax = 0;
  for (let word = frame.take(4).readUInt32LE(); word !== 0; word = frame.take(4).readUInt32LE()) {
    const blockBytes = word & 0x7fffffff;
    frame.take(blockBytes + (flags & 0x10 ? 4 : 0)); // with its checksum
    bytesMax += Math.min(blockBytesMax, blockBytes * LZ4_RATIO_MAX);
  }
  frame.take(flags & 0x04 ? 4 : 0); // content checksum
  if (frame.remaining > 0) throw new Error('bytes follow the end of the frame');
  checkSize(bytesMax);
  return decompressFrameSync(bytes);
}

function unzstd(bytes: Buffer): Uint8Array {
  // The library would copy any input into memory that never shrinks, and it reports failure as no output.
  checkSize(bytes.length);
  const decoded = zstd.decode(bytes, DECOMPRESSED_BYTES_MAX);
  if (decoded.length === 0) throw new Error(`the data is not valid, or exceeds ${DECOMPRESSED_BYTES_MAX} bytes`);
  return decoded;
}

function checkSize(bytes: number): void {
  if (bytes > DECOMPRESSED_BYTES_MAX) throw new Error(`the data exceeds ${DECOMPRESSED_BYTES_MAX} bytes`);
}
