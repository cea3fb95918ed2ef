import { atMost } from '../chunks.ts';
import { type Chunks, InputError } from '../input.ts';
import { gunzipped } from './gzip.ts';
import { scratchOf } from './scratch.ts';
import { identify } from './signatures.ts';
import { Zip } from './zip.ts';
import { unzstd } from './zstd.ts';

const LAYERS_MAX = 4;
const WORKBOOK = 'xl/workbook.xml';

/** What lies within all packing. It can be read until the reader that it was given to has ended. */
export type Content =
  | { readonly kind: 'text'; readonly bytes: Chunks }
  | { readonly kind: 'parquet'; readonly path: string; readonly checkSize: (unpackedBytes: number) => void }
  | { readonly kind: 'xlsx'; readonly archive: Archive };

export interface Archive {
  has(name: string): boolean;
  read(name: string): Chunks;
}

export interface UnpackOptions {
  /** The file that the bytes are, if they are one. It spares a copy. */
  readonly path?: string | undefined;
  /** The most that anything packed may unpack to. By default, there is no limit to what is only streamed. */
  readonly unpackedBytesMax?: number;
}

/** Takes off gzip, zstd and zip, in any order, and gives what `read` makes of the content. */
export async function* unpack<Item>(
  bytes: Chunks,
  { path, unpackedBytesMax = Number.POSITIVE_INFINITY }: UnpackOptions,
  read: (content: Content) => AsyncIterable<Item>,
  layers = 0,
): AsyncIterable<Item> {
  const source = bytes[Symbol.asyncIterator]();
  const [packing, chunks] = await identify({ [Symbol.asyncIterator]: () => source });
  if (packing === undefined) return yield* read({ kind: 'text', bytes: chunks });
  if (layers === LAYERS_MAX)
    throw new InputError(`This is packed more than ${LAYERS_MAX} times over. Unpack it first.`);
  const tooLarge = `This unpacks to more than ${unpackedBytesMax / 2 ** 20} MiB. Send it in parts, or use windrow load.`;
  const checkSize = (unpackedBytes: number): void => {
    if (unpackedBytes > unpackedBytesMax) throw new InputError(tooLarge);
  };
  const limited = (unpacked: Chunks): Chunks => atMost(unpacked, unpackedBytesMax, tooLarge);
  const within = (unpacked: Chunks) => unpack(limited(unpacked), { unpackedBytesMax }, read, layers + 1);
  if (packing === 'gzip') return yield* within(gunzipped(chunks));
  if (packing === 'zstd') return yield* within(unzstd(chunks));

  const scratch = await scratchOf(chunks, path);
  let zip: Zip | undefined;
  try {
    // A file that is read in place would otherwise stay open.
    await source.return?.();
    if (packing === 'parquet') return yield* read({ kind: 'parquet', path: scratch.path, checkSize });
    const opened = await Zip.open(scratch.path);
    zip = opened;
    if (!opened.has(WORKBOOK)) return yield* within(opened.read(opened.onlyName()));
    const archive: Archive = { has: (name) => opened.has(name), read: (name) => limited(opened.read(name)) };
    yield* read({ kind: 'xlsx', archive });
  } finally {
    zip?.close();
    await scratch.remove();
  }
}
