import { exportsOf, type WasmMemory } from '../../memory/wasm.ts';
import { inPieces, PIECE_BYTES } from '../chunks.ts';
import { type Chunks, InputError } from '../input.ts';

const OUTPUT_BYTES = 256 * 1024;
/** libzstd's buffers are three 32-bit words: an address, a size and a position. */
const CURSOR_BYTES = 12;
const WINDOW_TOO_LARGE = -16;

interface Libzstd {
  readonly memory: WasmMemory;
  malloc(bytes: number): number;
  ZSTD_createDCtx(): number;
  /** Negative for an error, and 0 at the end of a frame. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

let compiled: Promise<object> | undefined;

/**
 * Only the library's build of libzstd is used. Its own loop cannot wait for input, never ends on damaged data, and
 * shares one memory among all streams. Here each has its own, which is freed however the reading ends.
 */
async function newLibzstd(): Promise<Libzstd> {
  compiled ??= import('zstddec/stream').then(
    ({ ZSTDDecoder }) =>
      new Promise((resolve, reject) => {
        const decoder = new ZSTDDecoder();
        decoder._init = ({ module }: { module: object }) => resolve(module);
        decoder.init().catch(reject);
      }),
  );
  return exportsOf(await compiled, { env: { emscripten_notify_memory_growth() {} } });
}

export async function* unzstd(chunks: Chunks): Chunks {
  const zstd = await newLibzstd();
  const context = zstd.ZSTD_createDCtx();
  const [source, target] = [zstd.malloc(PIECE_BYTES), zstd.malloc(OUTPUT_BYTES)];
  const [input, output] = [zstd.malloc(CURSOR_BYTES), zstd.malloc(CURSOR_BYTES)];
  // The memory is replaced when it grows.
  const cursor = (address: number): Uint32Array => new Uint32Array(zstd.memory.buffer, address, 3);
  let result = 0;
  for await (const piece of inPieces(chunks)) {
    new Uint8Array(zstd.memory.buffer).set(piece, source);
    cursor(input).set([source, piece.length, 0]);
    // libzstd leaves a frame's last byte unread until all of the frame has been taken.
    while (cursor(input)[2]! < piece.length) {
      cursor(output).set([target, OUTPUT_BYTES, 0]);
      result = zstd.ZSTD_decompressStream(context, output, input);
      if (result === WINDOW_TOO_LARGE) {
        throw new InputError('The zstd data needs a window of over 128 MiB. Unpack it with zstd -dc --long=31 FILE.');
      }
      if (result < 0) throw damaged();
      const bytes = cursor(output)[2]!;
      if (bytes > 0) yield Buffer.from(zstd.memory.buffer.slice(target, target + bytes));
    }
  }
  if (result !== 0) throw damaged();
}

const damaged = (): InputError => new InputError('The zstd data is damaged or cut short. Check the file.');
